package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.BUSYBOX;
import static dev.nexa.forge.e2e.Installed.TEAM;

import com.fasterxml.jackson.databind.JsonNode;

/** Single command jobs in a user's own image. */
final class CommandJobs {
    static final String WAITS = "trap 'exit 143' TERM; sleep 900 & wait";

    private CommandJobs() {}

    static void job(Namespace tenant, String name, String script, String more) {
        tenant.apply(
                "Job",
                name,
                "{uses: command, cache: false, image: '%s', params: {command: [sh, -c, \"%s\"]}, %s}"
                        .formatted(BUSYBOX, script, more));
    }

    static String lost(String job, int attempt) {
        JsonNode attempts = TEAM.awaitState(
                        "fgjob " + job,
                        seen -> seen.at("/status/attempts/" + (attempt - 1)).has("reason"))
                .at("/status/attempts");
        return attempts.get(attempt - 1).path("reason").asText();
    }
}
