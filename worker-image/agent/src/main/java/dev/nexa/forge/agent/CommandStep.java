package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.host.ProcessGuard;
import dev.nexa.forge.host.ProgramEnvironment;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.stages.CommandParams;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** Runs the user's program. */
final class CommandStep {
    private static final int FAILURE_LOG_LINES = 10;
    private static final int MAX_LINE_LENGTH = 8_000;

    private final Workspace workspace;
    private final Map<String, String> secrets;
    private final Redaction redaction;
    private final Function<String, Optional<String>> forLog;
    private final Deque<String> lastLines = new ArrayDeque<>();

    /** Thrown when the program exits with a code other than 0. */
    static final class Failed extends RuntimeException {
        private final FailureReason reason;
        private final int exitCode;

        Failed(int exitCode, String output) {
            this(
                    FailureReason.COMMAND_FAILED,
                    exitCode,
                    "the command exited with code " + exitCode
                            + (output.isBlank() ? "" : "; its last output:\n" + output));
        }

        private Failed(FailureReason reason, int exitCode, String message) {
            super(message);
            this.reason = reason;
            this.exitCode = exitCode;
        }

        /** Returns the same failure with a more specific reason. */
        Failed as(FailureReason better, String message) {
            return new Failed(better, exitCode, message);
        }

        FailureReason reason() {
            return reason;
        }

        int exitCode() {
            return exitCode;
        }
    }

    CommandStep(Workspace workspace, Map<String, String> secrets) {
        this(workspace, secrets, Optional::of);
    }

    /** {@code forLog} receives each line of output, and returns what should be logged of it. */
    CommandStep(Workspace workspace, Map<String, String> secrets, Function<String, Optional<String>> forLog) {
        this.forLog = forLog;
        this.secrets = secrets;
        this.redaction = new Redaction(secrets.values());
        this.workspace = workspace;
    }

    StepResult run(CommandParams params, AttemptContext context, Consumer<Process> started)
            throws IOException, InterruptedException {
        requireGpuIfAsked(context);
        Process process = start(params, context);
        started.accept(process);
        Thread reader = new Thread(() -> follow(process, context), "command-output");
        reader.setDaemon(true);
        reader.start();
        int code = process.waitFor();
        process.getOutputStream().close();
        // A process that has left the program's session may keep its output open.
        reader.join(2_000);
        if (code != 0) {
            synchronized (lastLines) {
                throw new Failed(code, String.join("\n", lastLines));
            }
        }
        return collect();
    }

    static void requireGpuIfAsked(StepContext context) {
        if (context.accelerator() == Accelerator.REQUIRED && Gpus.names().isEmpty()) {
            throw new StepFailure(FailureReason.GPU_UNAVAILABLE, "the step asks for a GPU, but this worker has none");
        }
    }

    /** Collects the result that the program wrote. */
    StepResult collect() throws IOException {
        return collect("$FORGE_RESULT");
    }

    /** {@code displayName} is the name for the result in error messages. */
    StepResult collect(String displayName) throws IOException {
        Path file = workspace.result();
        try {
            JsonNode result = Json.object();
            if (Files.exists(file)) {
                workspace.requireOwn(file);
                if (Files.size(file) > LargeResults.MAX_BYTES) {
                    throw new IllegalArgumentException(
                            "larger than " + (LargeResults.MAX_BYTES >> 20) + " MiB; write large data as an output");
                }
                result = kept(redaction.apply(Json.orEmpty(Json.parse(new String(Files.readAllBytes(file), UTF_8)))));
            }
            return new StepResult(result, Usage.NONE, Map.of());
        } catch (IllegalArgumentException e) {
            throw new StepFailure(FailureReason.INVALID_OUTPUT, displayName + ": " + e.getMessage(), e);
        }
    }

    /** A result that is too large for a resource becomes an output. */
    private JsonNode kept(JsonNode result) throws IOException {
        byte[] bytes = result.toString().getBytes(UTF_8);
        if (bytes.length <= AgentProtocol.MAX_RESULT_BYTES) {
            return result;
        }
        Path output = workspace.outputs().resolve(LargeResults.OUTPUT);
        if (Files.exists(output, LinkOption.NOFOLLOW_LINKS)) {
            throw new IllegalArgumentException("is large enough to become the output '" + LargeResults.OUTPUT
                    + "', and the program wrote one of that name");
        }
        Files.write(output, bytes, StandardOpenOption.CREATE_NEW);
        return LargeResults.marker();
    }

    /** The program gets its own process group, so that a script which signals its group does not end the attempt. */
    private Process start(CommandParams params, AttemptContext context) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(ProcessGuard.around(params.command()))
                .directory(workspace.scratch().toFile())
                .redirectErrorStream(true);
        Map<String, String> environment = builder.environment();
        ProgramEnvironment.clean(environment);
        // A Secret that was made with kubectl may hold a value that is invalid in an environment variable.
        secrets.forEach((name, value) -> {
            if (value.indexOf('\0') < 0) {
                environment.put(name, value);
            }
        });
        environment.putAll(NodeGroup.variables(context.gpus()));
        environment.putAll(params.env());
        environment.putAll(CommandParams.variables(workspace.root().toString()));
        return builder.start();
    }

    private void follow(Process process, StepContext context) {
        StringBuilder line = new StringBuilder();
        try (Reader output = process.inputReader(UTF_8)) {
            for (int next = output.read(); next >= 0; next = output.read()) {
                if (next != '\n' && next != '\r') {
                    line.append((char) next);
                }
                // A carriage return redraws a progress bar, which then counts as a line.
                if (next == '\n' || (next == '\r' && !line.isEmpty())) {
                    emit(line, context);
                } else if (line.length() >= MAX_LINE_LENGTH + redaction.longest()) {
                    emitStart(line, context);
                }
            }
        } catch (IOException e) {
            context.log("The rest of the output is lost: " + e.getMessage());
        }
        if (!line.isEmpty()) {
            emit(line, context);
        }
    }

    /** Withholds the end of an overlong line, because a secret may start there. */
    private void emitStart(StringBuilder line, StepContext context) {
        String hidden = redaction.apply(line.toString());
        int cut = Math.max(0, hidden.length() - redaction.longest());
        emit(new StringBuilder(hidden.substring(0, cut)), context);
        line.replace(0, line.length(), hidden.substring(cut));
    }

    private void emit(StringBuilder line, StepContext context) {
        String hidden = forLog.apply(redaction.apply(line.toString())).orElse(null);
        line.setLength(0);
        if (hidden == null) {
            return;
        }
        context.log(hidden);
        synchronized (lastLines) {
            if (lastLines.size() == FAILURE_LOG_LINES) {
                lastLines.remove();
            }
            lastLines.add(hidden.substring(0, Math.min(hidden.length(), 300)));
        }
    }
}
