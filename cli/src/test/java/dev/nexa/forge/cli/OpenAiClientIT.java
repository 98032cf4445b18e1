package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.testkit.Checkout;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs OpenAI's own client against local mode and the tiny model. */
@Tag("long")
class OpenAiClientIT {
    @Test
    void theClientUploadsFineTunesChatsAndRunsABatch(@TempDir Path folder) throws Exception {
        try (User user = new User(folder)) {
            TinyModel.install(user.home);
            Rest api = user.up(Map.of());
            Path log = folder.resolve("log");
            ProcessBuilder script = new ProcessBuilder(
                            "sh",
                            "-ec",
                            "PYTHONPATH=$(sh testkit/python-packages e2e/models/openai.txt) exec python3 -B e2e/models/openai_api.py")
                    .directory(Checkout.path("").toFile())
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile());
            script.environment().put("OPENAI_BASE_URL", api.url().get() + "/v1");
            script.environment().put("OPENAI_API_KEY", api.secret());

            assertThat(script.start().waitFor()).as(Files.readString(log)).isZero();

            assertThat(api.get("/api/endpoints").json().findValuesAsText("pool"))
                    .singleElement()
                    .asString()
                    .startsWith("ft-tiny-");
            assertThat(api.get("/api/billing/records").json().findValuesAsText("job_type"))
                    .contains("train", "inference");
        }
    }
}
