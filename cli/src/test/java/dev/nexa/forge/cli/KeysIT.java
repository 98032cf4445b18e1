package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.testkit.Rest;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KeysIT {
    @Test
    void keysShowTheirPowerAndRevokingTheFirstDoesNotStopTheNextStart(@TempDir Path folder) throws Exception {
        try (User user = new User(folder)) {
            Rest first = user.up(Map.of());
            user.call(
                            "key",
                            "create",
                            "site",
                            "--role",
                            "inference",
                            "--endpoint",
                            "desk",
                            "--allow-ip",
                            "192.0.2.0/24",
                            "--expires-after",
                            "30d")
                    .exited(0);
            assertThat(user.call("key", "list").out())
                    .containsPattern("admin .* admin ")
                    .contains("inference of desk from 192.0.2.0/24");
            user.call(
                            "key",
                            "revoke",
                            first.get("/api/auth/me").json().path("key_id").asText())
                    .exited(0);
            user.down();

            Rest second = user.up(Map.of("HF_TOKEN", "hf_of_the_owner"));

            second.as(first.secret()).get("/api/auth/me").refused(403);
            user.forge("submit", "command", "command=[\"sh\", \"-c\", \"test -z $HF_TOKEN\"]", "--wait")
                    .exited(0);
        }
    }
}
