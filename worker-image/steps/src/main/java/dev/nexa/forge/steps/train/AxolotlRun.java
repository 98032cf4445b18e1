package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.failures.DivergedException;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.backends.PythonProcess;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipInputStream;
import org.jspecify.annotations.Nullable;

/** One start of Axolotl on this node, under torchrun if there are several devices. */
final class AxolotlRun {
    private static final String EVENT = "::forge ";
    private static final Pattern PEER_LOST =
            Pattern.compile("(?i)connection (closed|reset) by peer|DistNetworkError|ncclRemoteError");
    private static final int KILLED = 137;

    private final Path folder;
    private final int gpus;
    private final Recipe recipe;
    private final StepContext context;
    private volatile @Nullable JsonNode failure;
    private volatile boolean killed;

    AxolotlRun(Path folder, int gpus, Recipe recipe, StepContext context) {
        this.folder = folder;
        this.gpus = gpus;
        this.recipe = recipe;
        this.context = context;
    }

    /** Resumes from the job's snapshot, if there is one. Throws {@link StepFailure} unless the training completes. */
    void run(PythonEnvironment python) throws IOException, InterruptedException {
        GroupMember member = context.member();
        List<String> arguments = new ArrayList<>();
        Map<String, String> variables = new HashMap<>();
        if (member.nodes() > 1) {
            arguments.addAll(List.of("-m", "torch.distributed.run"));
            variables.putAll(member.variables(gpus));
        } else if (gpus > 1) {
            arguments.addAll(List.of("-m", "torch.distributed.run", "--standalone", "--nproc-per-node=" + gpus));
        } else {
            // A machine may have more GPUs than the step does.
            variables.put(
                    "CUDA_VISIBLE_DEVICES",
                    gpus == 0
                            ? ""
                            : context.environment()
                                    .getOrDefault("CUDA_VISIBLE_DEVICES", "0")
                                    .split(",", -1)[0]);
        }
        if (gpus == 0) {
            variables.put("CUDA_VISIBLE_DEVICES", "");
        }
        arguments.addAll(List.of("-m", "forge_backends.train"));
        variables.put(
                "OMP_NUM_THREADS",
                String.valueOf(Math.max(1, Runtime.getRuntime().availableProcessors() / Math.max(1, gpus))));
        try (TrainingMonitor monitor = new TrainingMonitor(context, null, folder.resolve("snapshot.zip"))) {
            Optional<Path> snapshot = monitor.earlierSnapshot();
            if (snapshot.isPresent()) {
                unpack(snapshot.get());
            }
            Files.deleteIfExists(folder.resolve("snapshot.zip"));
            context.progress(Progress.of("starting Axolotl"));
            try (PythonProcess process = python.start(arguments, folder, variables, line -> read(line, monitor))) {
                int code = process.await();
                if (code != 0) {
                    throw failed(code, process.lastOutput());
                }
            }
        }
    }

    /** A damaged archive leaves an empty folder, of which the plugin tells. */
    private void unpack(Path snapshot) throws IOException {
        Path resumed = folder.resolve("resumed");
        Folders.delete(resumed);
        try (ZipInputStream archive = new ZipInputStream(new BufferedInputStream(Files.newInputStream(snapshot)))) {
            for (ZipEntry entry = archive.getNextEntry(); entry != null; entry = archive.getNextEntry()) {
                Path file = resumed.resolve(FileEntry.requireSafe(entry.getName()));
                Files.createDirectories(requireNonNull(file.getParent()));
                Files.copy(archive, file);
            }
        } catch (ZipException | EOFException | IllegalArgumentException damaged) {
            Folders.delete(resumed);
        }
        Files.createDirectories(resumed);
    }

    private void read(String line, TrainingMonitor monitor) {
        if (!line.startsWith(EVENT)) {
            killed = killed || line.contains("(SIGKILL)");
            context.log(line);
            return;
        }
        JsonNode event = Json.parse(line.substring(EVENT.length()));
        if (event.has("step")) {
            monitor.report(Json.SNAKE.convertValue(event.get("step"), TrainingStep.class));
        } else if (event.has("snapshot")) {
            monitor.upload(event.get("snapshot").asInt());
        } else if (event.has("note")) {
            context.log(event.get("note").asText());
        } else if (failure == null) {
            failure = event.get("failure");
        }
    }

    private RuntimeException failed(int code, String lastOutput) {
        JsonNode said = failure;
        if (code == KILLED || killed) {
            return new StepFailure(FailureReason.WORKER_LOST, "Axolotl was killed, perhaps for its memory");
        }
        if (said == null) {
            return new StepFailure(
                    FailureReason.CODE_FAILED,
                    "Axolotl exited with code " + code + "; its last output:\n" + lastOutput);
        }
        String message = said.path("message").asText();
        if (!said.hasNonNull("reason")) {
            return new StepFailure(
                    PEER_LOST.matcher(message).find() ? FailureReason.WORKER_LOST : FailureReason.CODE_FAILED,
                    "Axolotl failed with " + message);
        }
        FailureReason reason = Json.CAMEL.convertValue(said.get("reason"), FailureReason.class);
        return reason == FailureReason.TRAINING_DIVERGED
                ? new DivergedException(Integer.parseInt(message), recipe.learningRate())
                : new StepFailure(reason, message);
    }
}
