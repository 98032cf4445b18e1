package dev.nexa.forge.local.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One attempt's Slurm job. Its folder exists from before the submission until the job has ended and is no longer wanted,
 * so a restarted Forge finds it. The Slurm job is named after the folder.
 */
final class SlurmSubmission {
    private static final String SCRIPT = "job.sh";
    private static final String OUTPUT = "output";
    private static final String ID = "id";
    private static final int OUTPUT_BYTES = 2000;

    private final Path folder;

    /** This is null until it has been looked for, and once Slurm has forgotten it. */
    SlurmClient.@Nullable Entry seen;

    @Nullable
    Observation refusal;

    boolean submitting;
    boolean lookedFor;
    Duration grace = Duration.ofSeconds(30);

    @Nullable
    Instant runningSince;

    @Nullable
    Instant unwantedSince;

    boolean signalled;

    SlurmSubmission(Path folder) {
        this.folder = folder;
    }

    /** No resource's name has an underscore. The uid keeps it apart from the jobs of other homes. */
    static String nameOf(Job job, Attempt attempt) {
        return String.join(
                "_", "forge", job.tenant(), job.name(), Sha256.of(job.uid()).substring(0, 10), "" + attempt.number());
    }

    static boolean isName(String name) {
        return name.matches("forge(_[^_]+){4}");
    }

    Path folder() {
        return folder;
    }

    String name() {
        return String.valueOf(folder.getFileName());
    }

    ResourceKey job() {
        String[] parts = name().split("_", -1);
        return new ResourceKey(parts[1], parts[2]);
    }

    /** Writes the script, which is the same for every job, and returns the arguments of sbatch that run it. */
    List<String> prepare(List<String> agent) throws IOException {
        Files.createDirectories(
                folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        try (InputStream script = requireNonNull(SlurmSubmission.class.getResourceAsStream("slurm-job.sh"))) {
            Files.write(folder.resolve(SCRIPT), script.readAllBytes());
        }
        Stream<String> own = Stream.of(
                "--job-name=" + name(),
                "--chdir=" + folder,
                "--output=" + OUTPUT,
                folder.resolve(SCRIPT).toString());
        return Stream.concat(own, agent.stream()).toList();
    }

    void accepted(String id) throws IOException {
        Files.writeString(folder.resolve(ID), id);
    }

    boolean wasAccepted() {
        return Files.exists(folder.resolve(ID));
    }

    /** Returns the end of what Slurm and the agents printed, to follow a message. */
    String output() {
        try (InputStream in = Files.newInputStream(folder.resolve(OUTPUT))) {
            in.skipNBytes(Math.max(0, Files.size(folder.resolve(OUTPUT)) - OUTPUT_BYTES));
            String text = new String(in.readNBytes(OUTPUT_BYTES), UTF_8).strip();
            return text.isEmpty() ? "" : "; its last output:\n" + text;
        } catch (IOException e) {
            return "; it left no output, as when the nodes cannot write to " + folder;
        }
    }
}
