package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.BUSYBOX;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs of command steps in the team's namespace. */
final class CommandRuns {
    private CommandRuns() {}

    static void run(String name, Stream<String> steps) {
        run(
                name,
                "steps:\n"
                        + steps.map(step -> "  - {uses: command, " + step + "}\n")
                                .collect(Collectors.joining()));
    }

    /** In the pipeline, BUSYBOX stands for that image. */
    static void run(String name, String pipeline) {
        TEAM.apply(
                "PipelineRun",
                name,
                "pipelineName: " + name + "\nnoCache: true\npipeline:\n"
                        + pipeline.replace("BUSYBOX", BUSYBOX).indent(2));
    }

    static String script(String text) {
        return "params: {command: [sh, -c, '" + text + "']}";
    }

    static String selector(String run) {
        return " --selector forge.nexa.dev/run=" + run;
    }

    static List<JsonNode> completed(String run) {
        JsonNode status = TEAM.awaitEnd("fgrun/" + run);
        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
        return TEAM.list("fgjob" + selector(run));
    }
}
