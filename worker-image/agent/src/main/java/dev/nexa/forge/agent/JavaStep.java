package dev.nexa.forge.agent;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.steps.CustomStep;
import dev.nexa.forge.sdk.steps.StepRun;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.stages.JavaParams;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs a custom step on this thread, which a timeout or a cancellation interrupts. */
record JavaStep(Workspace workspace, Assignment assignment, StepContext context, AttemptTimeout limit) {
    private static final String METRICS = "metrics";
    /** A stack trace that is too long for a status keeps both ends, because the root cause is at its end. */
    private static final int HEAD_AND_TAIL_LENGTH = 1_900;

    StepResult run() throws IOException {
        CommandStep.requireGpuIfAsked(context);
        if (!assignment.inputs().containsKey(JavaParams.CODE)) {
            return run(StepJars.ofWorker(), false);
        }
        try (URLClassLoader loader = StepJars.open(workspace.inputs().resolve(JavaParams.CODE), "the input 'code'")) {
            return run(loader, true);
        } finally {
            // Jackson's caches would keep every job's classes alive in a warm worker.
            Json.SNAKE.clearCaches();
        }
    }

    private StepResult run(ClassLoader loader, boolean fromJob) throws IOException {
        JavaParams params = Stages.JAVA.read(assignment.params());
        JavaStepRun run = new JavaStepRun(workspace, assignment, context, limit);
        JsonNode result = asUsersCode(loader, () -> call(StepJars.find(params.step(), loader, fromJob), params, run));
        Files.writeString(workspace.result(), withMetrics(result, run.metrics()).toString());
        return new CommandStep(workspace, assignment.secrets()).collect("the step's result");
    }

    private JsonNode asUsersCode(ClassLoader loader, Callable<JsonNode> code) {
        Thread thread = Thread.currentThread();
        ClassLoader previous = thread.getContextClassLoader();
        CompletableFuture<Boolean> ended = new CompletableFuture<>();
        GracefulShutdown.register(() -> askToStop(thread), ended, assignment.graceSec());
        StandardStreams.sendTo(context::log);
        thread.setContextClassLoader(loader);
        try {
            return code.call();
        } catch (StepFailure | OutOfMemoryError e) {
            throw e;
        } catch (Throwable e) {
            throw new StepFailure(FailureReason.CODE_FAILED, describe(e), e);
        } finally {
            thread.setContextClassLoader(previous);
            StandardStreams.sendTo(null);
            ended.complete(true);
            // The interrupt was meant for the step, and would prevent the report from being sent.
            Thread.interrupted();
        }
    }

    private static void askToStop(Thread step) {
        if (Stream.of(step.getStackTrace())
                .anyMatch(frame -> frame.getClassName().equals("java.lang.Shutdown"))) {
            Agent.exit("The step called System.exit, which ends its worker; it must return or throw", 1);
        }
        step.interrupt();
    }

    private static <P extends Record> JsonNode call(CustomStep<P> step, JavaParams params, StepRun run)
            throws Exception {
        P arguments;
        try {
            arguments = Schema.SNAKE.read(Json.object().setAll(params.arguments()), step.params());
        } catch (InvalidInputException e) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, "the arguments of '" + params.step() + "': " + e.getMessage(), e);
        }
        Object returned = step.run(arguments, run);
        try {
            return Json.orEmpty(Json.SNAKE.valueToTree(returned));
        } catch (IllegalArgumentException e) {
            throw new StepFailure(
                    FailureReason.INVALID_OUTPUT, "the step's result cannot be JSON: " + e.getMessage(), e);
        }
    }

    private static JsonNode withMetrics(JsonNode result, Map<String, Double> metrics) {
        if (metrics.isEmpty()) {
            return result;
        }
        if (result instanceof ObjectNode fields && !fields.has(METRICS)) {
            return fields.set(METRICS, Json.SNAKE.valueToTree(metrics));
        }
        throw new StepFailure(
                FailureReason.INVALID_OUTPUT,
                "a step that reports metrics must return null, or a record or a map that leaves the field 'metrics' to them");
    }

    /**
     * Returns the stack trace without the agent's frames. Secrets are redacted before truncation, which could split
     * one.
     */
    private String describe(Throwable failure) {
        StringWriter printed = new StringWriter();
        failure.printStackTrace(new PrintWriter(printed));
        String trace = new Redaction(assignment.secrets().values())
                .apply(printed.toString())
                .lines()
                .filter(line -> !line.startsWith("\tat " + JavaStep.class.getPackageName() + "."))
                .collect(Collectors.joining("\n"));
        if (trace.length() <= 2 * HEAD_AND_TAIL_LENGTH) {
            return trace;
        }
        context.log(trace);
        return trace.substring(0, HEAD_AND_TAIL_LENGTH) + "\n[the log has all of it]\n"
                + trace.substring(trace.length() - HEAD_AND_TAIL_LENGTH);
    }
}
