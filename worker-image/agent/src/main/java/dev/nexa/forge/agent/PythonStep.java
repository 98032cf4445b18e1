package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.stages.PythonParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** Calls a Python function, through the SDK's runner. */
record PythonStep(Workspace workspace, Assignment assignment) {
    private static final String PROGRESS = "::forge-progress ";
    private static final String PYTHON_VARIABLE = "FORGE_PYTHON";
    /** This is the shell's exit code for a program that it did not find. */
    private static final int NOT_FOUND = 127;

    /** Writes what the runner needs, which may then start here or in the user's own container. */
    void prepare() throws IOException {
        Path folder = workspace.folder(PythonParams.FOLDER);
        try (InputStream runner = requireNonNull(PythonStep.class.getResourceAsStream(PythonParams.RUNNER))) {
            Files.write(folder.resolve(PythonParams.RUNNER), runner.readAllBytes());
        }
        ObjectNode call = Json.object();
        ObjectNode fileNames = call.putObject("file_names");
        assignment.inputs().forEach((name, input) -> {
            if (input.singleFile()) {
                fileNames.put(name, input.files().get(0).path().replaceFirst(".*/", ""));
            } else if (VolumeLocation.isOne(input.id()) && Files.isRegularFile(VolumeInputs.locate(input.id()))) {
                fileNames.put(name, input.id().replaceFirst(".*/", ""));
            }
        });
        Files.writeString(
                folder.resolve(PythonParams.CALL),
                call.put("job_id", assignment.jobId())
                        .put("attempt", assignment.attempt())
                        .set("params", assignment.params())
                        .toString());
    }

    StepResult run(AttemptContext context, AttemptTimeout limit) throws IOException, InterruptedException {
        prepare();
        String python = requireNonNullElse(System.getenv(PYTHON_VARIABLE), "python3");
        try {
            return new CommandStep(workspace, assignment.secrets(), line -> withoutProgress(line, context))
                    .run(PythonParams.command(python, workspace.root().toString()), context, program -> {
                        limit.watch(program);
                        GracefulShutdown.register(program, assignment.graceSec());
                    });
        } catch (CommandStep.Failed e) {
            Path error = workspace.folder(PythonParams.FOLDER).resolve("error.txt");
            if (Files.exists(error)) {
                workspace.requireOwn(error);
                throw e.as(FailureReason.CODE_FAILED, new String(Files.readAllBytes(error), UTF_8));
            }
            throw e.exitCode() != NOT_FOUND
                    ? e
                    : e.as(
                            FailureReason.CODE_FAILED,
                            "this worker has no " + python + "; install it, set " + PYTHON_VARIABLE
                                    + ", or give the step an image that has it");
        }
    }

    /**
     * Returns a line of output without its progress report. The step may have started the line before the runner wrote.
     */
    private static Optional<String> withoutProgress(String line, StepContext context) {
        int start = line.indexOf(PROGRESS);
        if (start < 0) {
            return Optional.of(line);
        }
        try {
            context.progress(Schema.SNAKE.read(Json.parse(line.substring(start + PROGRESS.length())), Progress.class));
            return Optional.of(line.substring(0, start)).filter(rest -> !rest.isEmpty());
        } catch (IllegalArgumentException | InvalidInputException notTheRunners) {
            return Optional.of(line);
        }
    }
}
