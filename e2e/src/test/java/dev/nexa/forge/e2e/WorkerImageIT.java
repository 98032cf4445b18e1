package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(Installed.class)
class WorkerImageIT {
    @Test
    void passesItsOwnCheck() {
        JsonNode status = run(
                "image-check",
                "sh /opt/forge/bin/check-image >/tmp/said"
                        + " && grep -q \"archive fits\" /tmp/said && grep -q \"multiplies on cpu\" /tmp/said");

        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
    }

    @Test
    void startsItsAgentFromTheArchiveOfClasses() {
        JsonNode status = run("image-classes", "grep /agent.jsa /proc/1/maps");

        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
    }

    private static JsonNode run(String job, String script) {
        TEAM.apply("Job", job, "{uses: command, params: {command: [sh, -c, '%s']}}".formatted(script));
        return TEAM.awaitEnd("fgjob/" + job);
    }
}
