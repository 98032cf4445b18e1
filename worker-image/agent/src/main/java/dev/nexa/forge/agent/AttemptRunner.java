package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.OutOfMemoryException;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.protocol.AgentProtocol.Claim;
import dev.nexa.forge.protocol.AgentProtocol.OutputReport;
import dev.nexa.forge.protocol.AgentProtocol.Report;
import dev.nexa.forge.protocol.AgentProtocol.StoredFiles;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.dispatch.Steps;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;

/** Claims an attempt, fetches its inputs, does its work, stores its outputs, and reports on every path. */
final class AttemptRunner {
    private final ApiClient server;
    private final Workspace workspace;
    private final NodeGroup group;
    private final Assignment assignment;
    private final Redaction redaction;
    private final Heartbeats heartbeats;
    private final Transfers transfers;
    private final AttemptContext context;
    private final AttemptTimeout limit;
    private final boolean isCommand;
    private final boolean isPython;
    private final boolean isJava;
    private final boolean changesRegistry;
    private final LocalRetry localTry = LocalRetry.fromEnvironment();
    private final long started = System.nanoTime();

    AttemptRunner(ApiClient server, Workspace workspace, String agentId) throws InterruptedException {
        this.server = server;
        this.workspace = workspace;
        group = NodeGroup.join(server, agentId);
        assignment = server.post("/claim", new Claim(agentId), Assignment.class);
        limit = new AttemptTimeout(assignment);
        redaction = new Redaction(assignment.secrets().values());
        heartbeats = new Heartbeats(server, redaction, localTry.firstLine() + group.firstLine(), group.prefix());
        transfers = new Transfers(server, heartbeats::progress);
        context = new AttemptContext(assignment, workspace, server, heartbeats);
        isCommand = Stages.find(assignment.uses()).filter(Stages::runsProgram).isPresent();
        isPython = assignment.uses().equals(Stages.PYTHON.name());
        isJava = assignment.uses().equals(Stages.JAVA.name());
        changesRegistry =
                Stages.find(assignment.uses()).filter(Stages::changesRegistry).isPresent();
    }

    /** Runs the whole attempt. */
    void run() throws InterruptedException {
        run(() -> {});
    }

    /** Calls {@code worked} when only the report is left. */
    void run(Runnable worked) throws InterruptedException {
        Optional<Report> report = inTime(() -> {
            if (!changesRegistry) {
                fetchInputs();
            }
            StepResult result = work();
            // A program that exits cleanly at the timeout's signal has still not done its work.
            return limit.passed() ? Optional.empty() : succeeded(result);
        });
        worked.run();
        end(report);
        if (limit.stuck()) {
            Agent.exit("The step did not stop at its timeout", WorkerProtocol.ATTEMPT_OVER);
        }
    }

    /** Runs the phase before a user's own container. Returns whether that container may start. */
    boolean fetch() throws InterruptedException {
        Optional<Report> failure = guarded(() -> {
            fetchInputs();
            if (isPython) {
                new PythonStep(workspace, assignment).prepare();
            }
            return Optional.empty();
        });
        finish(failure);
        return failure.isEmpty();
    }

    /** Runs the phase after that container has succeeded. */
    void collect() throws InterruptedException {
        end(guarded(() -> succeeded(new CommandStep(workspace, assignment.secrets()).collect())));
    }

    private interface AttemptPhase {
        Optional<Report> run() throws IOException, InterruptedException;
    }

    private void end(Optional<Report> report) throws InterruptedException {
        finish(report);
        if (report.isEmpty() && !group.leads() && !GracefulShutdown.begun()) {
            group.awaitLeader();
        }
    }

    private void finish(Optional<Report> report) throws InterruptedException {
        if (report.map(Report::reason).isPresent()) {
            group.beforeFailing();
        }
        heartbeats.finish();
        GracefulShutdown.awaitLateSignal();
        if (report.isPresent() && !GracefulShutdown.begun()) {
            server.post("/result", report.get().redacted(redaction));
        }
    }

    private void fetchInputs() throws IOException, InterruptedException {
        for (Map.Entry<String, StoredFiles> input : assignment.inputs().entrySet()) {
            Path target = workspace.inputs().resolve(input.getKey());
            if (VolumeLocation.isOne(input.getValue().id())) {
                VolumeInputs.link(input.getValue().id(), target, isCommand || isJava);
            } else {
                transfers.download(input.getValue(), target, isCommand || isJava);
            }
        }
        heartbeats.progress(Progress.of("running"));
    }

    /** Returns the report, which only the leader of a group has. */
    private Optional<Report> succeeded(StepResult result) throws IOException, InterruptedException {
        if (!group.leads()) {
            try (Stream<Path> written = Files.list(workspace.outputs())) {
                written.forEach(path -> heartbeats.log(
                        "The output '" + path.getFileName() + "' is not kept: the step's outputs are those of node 0"));
            }
            return Optional.empty();
        }
        group.awaitOthers();
        Usage usage = timed(result.usage());
        return Optional.of(new Report(
                null,
                null,
                isCommand ? 0 : null,
                Json.SNAKE.valueToTree(result.result()),
                usage,
                storeOutputs(result)));
    }

    private Optional<Report> inTime(AttemptPhase phase) throws InterruptedException {
        Double seconds = assignment.timeoutSec();
        if (seconds == null) {
            return guarded(phase);
        }
        try {
            return limit.run(() -> guarded(phase), seconds).orElseGet(() -> {
                String message = "the attempt was still running at its timeout of " + Scalars.plain(seconds) + "s";
                heartbeats.log(FailureReason.TIMEOUT.label() + ": " + message);
                return Optional.of(Report.failure(FailureReason.TIMEOUT, message, null, timed(heartbeats.counted())));
            });
        } catch (ExecutionException e) {
            throw new IllegalStateException(e.getCause());
        }
    }

    private Optional<Report> guarded(AttemptPhase phase) throws InterruptedException {
        try {
            return runUnlessTransient(phase);
        } catch (CommandStep.Failed e) {
            return Optional.of(
                    Report.failure(e.reason(), group.prefix() + e.getMessage(), e.exitCode(), timed(Usage.NONE)));
        } catch (StepFailure e) {
            return failure(e.reason(), String.valueOf(e.getMessage()));
        } catch (OutOfMemoryError e) {
            return failure(FailureReason.OUT_OF_MEMORY, "the step ran out of memory: " + e.getMessage());
        } catch (IOException | RuntimeException | LinkageError | StackOverflowError e) {
            if (e instanceof RuntimeException failure && OutOfMemoryException.isCauseOf(failure)) {
                return failure(
                        FailureReason.OUT_OF_MEMORY,
                        String.valueOf(e.getMessage()).lines().findFirst().orElse(""));
            }
            StringWriter trace = new StringWriter();
            e.printStackTrace(new PrintWriter(trace));
            heartbeats.log(trace.toString().strip());
            return failure(FailureReason.INTERNAL_ERROR, e.toString());
        }
    }

    /** Transient errors are left to the next local try, if there is one. Errors that the timeout causes are ignored. */
    private Optional<Report> runUnlessTransient(AttemptPhase phase) throws IOException, InterruptedException {
        try {
            return phase.run();
        } catch (IOException | RuntimeException | OutOfMemoryError e) {
            if (limit.passed()) {
                return Optional.empty();
            }
            DiskFullDetector.explain(e, workspace);
            if (localTry.isTransient(e)) {
                String cause = requireNonNullElse(e.getMessage(), e.toString());
                heartbeats.log(
                        "Try " + (localTry.number() + 1) + " on this worker failed, and another follows: " + cause);
                heartbeats.finish();
                Agent.exit(cause, WorkerProtocol.TRY_AGAIN);
            }
            throw e;
        }
    }

    private StepResult work() throws IOException, InterruptedException {
        if (isPython) {
            return new PythonStep(workspace, assignment).run(context, limit);
        }
        if (isJava) {
            return new JavaStep(workspace, assignment, context, limit).run();
        }
        if (isCommand) {
            return new CommandStep(workspace, assignment.secrets())
                    .run(Stages.COMMAND.read(assignment.params()), context, limit::watch);
        }
        if (changesRegistry) {
            return RegistryStep.run(server);
        }
        if (assignment.uses().equals(Stages.DEPLOY.name())) {
            return new DeployStep(server).run(Stages.DEPLOY.read(assignment.params()), context);
        }
        if (assignment.uses().equals(Stages.BATCH.name())) {
            return new BatchStep(server).run(Stages.BATCH.read(assignment.params()), context);
        }
        return Steps.run(assignment.uses(), assignment.params(), context);
    }

    private Map<String, OutputReport> storeOutputs(StepResult result) throws IOException, InterruptedException {
        Map<String, OutputReport> outputs = new TreeMap<>();

        try (Stream<Path> written = Files.list(workspace.outputs())) {
            for (Path path : written.sorted().toList()) {
                String name = String.valueOf(path.getFileName());
                try {
                    if (!Port.isName(name)) {
                        throw new IllegalArgumentException("its name may hold only letters, digits, '_', '-' and '.'");
                    }
                    workspace.requireOwn(path);
                    ObjectNode manifest =
                            Json.SNAKE.valueToTree(result.manifests().getOrDefault(name, Map.of()));
                    manifest.setAll(Json.SNAKE.<ObjectNode>valueToTree(CodeVersion.current()));
                    outputs.put(
                            name, new OutputReport(!Files.isDirectory(path), transfers.upload(name, path), manifest));
                } catch (IllegalArgumentException e) {
                    throw new StepFailure(FailureReason.INVALID_OUTPUT, "output '" + name + "': " + e.getMessage(), e);
                }
            }
        }
        return outputs;
    }

    private Optional<Report> failure(FailureReason reason, String message) {
        heartbeats.log(reason.label() + ": " + message);
        return Optional.of(Report.failure(reason, group.prefix() + message, null, timed(Usage.NONE)));
    }

    /** Built-in stages use every core that they see. A user's code counts as one unless it asks for more. */
    private Usage timed(Usage counted) {
        if (changesRegistry) {
            return Usage.NONE;
        }
        double seconds = assignment.elapsedSec() + (System.nanoTime() - started) / 1e9;
        return context.withMachineTime(
                UsageBuilder.builder(counted).durationSec(seconds).build(),
                context.billedSeconds(seconds),
                isCommand || isJava ? 1 : Runtime.getRuntime().availableProcessors());
    }
}
