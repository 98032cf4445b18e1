package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.cloud.tools.jib.api.Containerizer;
import com.google.cloud.tools.jib.api.Jib;
import com.google.cloud.tools.jib.api.RegistryImage;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(Installed.class)
class MovedTagIT {
    private static final String IMAGE = Installed.variable("CLUSTER_REGISTRY") + "/moving:" + UUID.randomUUID();

    @Test
    void aMovedTagRunsAgainInItsNewImageThoughTheNodeHasTheOld() throws Exception {
        String first = push("1");
        assertThat(run("tag-first").at("/images/own").asText()).isEqualTo(IMAGE + "@" + first);
        assertThat(run("tag-same").path("cachedFrom").asText()).isEqualTo("tag-first");

        push("2");
        JsonNode moved = run("tag-moved");

        assertThat(moved.has("cachedFrom")).isFalse();
        assertThat(moved.at("/result/edition").asInt()).isEqualTo(2);
    }

    private static String push(String edition) throws Exception {
        return Jib.from(Installed.BUSYBOX)
                .addEnvironmentVariable("RESULT", "{\"edition\": " + edition + "}")
                .containerize(Containerizer.to(RegistryImage.named(IMAGE)).setAllowInsecureRegistries(true))
                .getDigest()
                .toString();
    }

    private static JsonNode run(String job) {
        TEAM.apply(
                "Job",
                job,
                "{uses: command, image: '%s', params: {command: [sh, -c, 'echo $RESULT > $FORGE_RESULT']}}"
                        .formatted(IMAGE));
        JsonNode status = TEAM.awaitEnd("fgjob/" + job);
        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
        return status;
    }
}
