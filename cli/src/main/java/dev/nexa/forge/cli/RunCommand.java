package dev.nexa.forge.cli;

import dev.nexa.forge.cli.formats.Conversion;
import dev.nexa.forge.cli.formats.OutFolder;
import dev.nexa.forge.cli.worker.SignalHandler;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "run", description = "Runs a pipeline. Steps that are in the cache are not run again.")
class RunCommand implements Callable<Integer> {

    @Mixin
    PipelineArguments pipeline = new PipelineArguments();

    @Mixin
    RunOptions options = new RunOptions();

    @Option(names = "--json", description = "Prints the outcome as one JSON object.")
    boolean json;

    @Override
    public Integer call() throws IOException, InterruptedException {
        PipelineFile file = pipeline.load(options.from);
        for (Conversion.Out out : pipeline.conversion().outs()) {
            new OutFolder(out.folder()).requireReplaceable();
        }
        try (Connection connection = Connection.forLongWork()) {
            RunRequest request = pipeline.request(file, connection.client(), options);
            RunView run =
                    PipelineArguments.located(file, () -> connection.client().startRun(request));
            System.err.println("Running " + run.pipeline() + " as " + run.runId());
            Home.fromEnvironment().rememberRun(arguments());
            if (connection.own() != null && request.spec().findValue("finally") != null) {
                cancelAtFirstSignal(connection.client(), run);
            }
            Thread goodbye = new Thread(() -> interrupted(connection, run));
            Runtime.getRuntime().addShutdownHook(goodbye);
            RunView ended;
            try {
                ended = ProgressFollower.run(connection.client(), run.runId());
            } finally {
                Runtime.getRuntime().removeShutdownHook(goodbye);
            }
            boolean written = writeOuts(connection.client(), ended);
            if (json) {
                System.out.println(Json.SNAKE.writerWithDefaultPrettyPrinter().writeValueAsString(ended));
            } else {
                RunSummary.lines(ended, connection.own() != null).forEach(System.out::println);
            }
            advise(ended);
            return ended.phase() == Phase.COMPLETED && written ? Forge.DONE : Forge.FAILED;
        }
    }

    /** The server stops with this command, which therefore has to stay for the run's {@code finally} steps. */
    private static void cancelAtFirstSignal(ForgeClient client, RunView run) {
        AtomicBoolean signalled = new AtomicBoolean();
        SignalHandler.onStop(() -> {
            if (signalled.getAndSet(true)) {
                System.exit(Forge.FAILED);
            }
            System.err.println("\nCancelling. The finally steps still run; Ctrl-C again stops them too.");
            try {
                client.cancelRun(run.runId());
            } catch (IOException | InterruptedException e) {
                System.exit(Forge.FAILED);
            }
        });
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

    /** Writes the outputs of completed steps, even after a failure. Returns whether all of them could be written. */
    private boolean writeOuts(ForgeClient client, RunView run) throws InterruptedException {
        boolean written = true;
        for (Conversion.Out out : pipeline.conversion().outs()) {
            JobView step = run.steps()
                    .getOrDefault(
                            Part.key(out.step(), Part.FALLBACK), run.steps().get(out.step()));
            if (step == null || step.phase() != Phase.COMPLETED) {
                continue;
            }
            try {
                String artifact = Optional.ofNullable(step.outputs().get(out.output()))
                        .orElseThrow(() -> new UsageException("the step made no output '" + out.output() + "'"));
                new OutFolder(out.folder()).write(client, artifact);
                System.err.println(out.step() + ": its " + out.output() + " is in " + out.folder());
            } catch (IOException | UsageException e) {
                System.err.println("forge: the 'out' of step '" + out.step() + "': " + Forge.describe(e));
                written = false;
            }
        }
        return written;
    }

    private void advise(RunView run) {
        RunSummary.advice(
                        run,
                        Stream.concat(Stream.of("run"), arguments().stream()).toList())
                .forEach(System.err::println);
        RunSummary.failed(run)
                .flatMap(key -> RunSummary.stepToRerun(key).stream())
                .findFirst()
                .ifPresent(step -> System.err.println(
                        "For short, in this folder: " + RunSummary.command(List.of("rerun", "--from", step))));
    }

    private List<String> arguments() {
        return Stream.of(List.of(pipeline.file.toString()), pipeline.choices.words(), options.words())
                .flatMap(List::stream)
                .toList();
    }
}
