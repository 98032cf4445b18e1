package dev.nexa.forge.cli;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "run",
        aliases = "resume",
        description = "Runs a pipeline. Steps that are in the cache are not run again.")
final class RunCommand implements Callable<Integer> {

    @Mixin
    PipelineArguments pipeline = new PipelineArguments();

    @Option(names = "--from", paramLabel = "STEP", description = "Runs this step and all after it again.")
    @Nullable
    String from;

    @Option(names = "--no-cache", description = "Runs every step again.")
    boolean noCache;

    @Option(names = "--budget", paramLabel = "USD", description = "Stops the run once it has cost this much.")
    @Nullable
    Double budget;

    @Option(names = "--json", description = "Prints the outcome as one JSON object.")
    boolean json;

    @Override
    public Integer call() throws IOException, InterruptedException {
        PipelineFile file = pipeline.load(from);
        try (Connection connection = Connection.forLongWork()) {
            RunRequest request = pipeline.request(file, connection.client(), from, noCache, budget);
            RunView run =
                    PipelineArguments.located(file, () -> connection.client().startRun(request));
            System.err.println("Running " + run.pipeline() + " as " + run.runId());
            Thread goodbye = new Thread(() -> interrupted(connection, run));
            Runtime.getRuntime().addShutdownHook(goodbye);
            RunView ended;
            try {
                ended = Following.run(connection.client(), run.runId());
            } finally {
                Runtime.getRuntime().removeShutdownHook(goodbye);
            }
            if (json) {
                System.out.println(Json.SNAKE.writerWithDefaultPrettyPrinter().writeValueAsString(ended));
            } else {
                RunSummary.lines(ended, connection.own() != null).forEach(System.out::println);
            }
            RunSummary.advice(ended, commandLine()).forEach(System.err::println);
            return ended.phase() == Phase.COMPLETED ? Forge.DONE : Forge.FAILED;
        }
    }

    private static void interrupted(Connection connection, RunView run) {
        if (connection.own() == null) {
            try {
                connection.client().cancelRun(run.runId());
            } catch (IOException | InterruptedException e) {
                System.err.println("\nforge: " + run.runId() + " could not be cancelled and may still be running: "
                        + e.getMessage());
                return;
            }
        }
        System.err.println("\nStopped. The same command carries on from the unfinished step.");
    }

    private List<String> commandLine() {
        List<String> words = new ArrayList<>(List.of("run", pipeline.file.toString()));
        pipeline.params.forEach((name, value) -> words.addAll(List.of("-p", name + "=" + value)));
        return words;
    }
}
