package dev.nexa.forge.local.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Slurm's commands. It needs no accounting, which not every site has. */
final class SlurmClient {
    private static final long TIMEOUT_SECONDS = 60;
    private static final List<String> TRANSIENT = List.of(
            "Unable to contact slurm controller",
            "timed out",
            "temporarily unavailable",
            "temporarily unable",
            "Zero Bytes",
            "MaxSubmit");

    /** A job as {@code squeue} shows it. */
    record Entry(String id, String state, String reason) {}

    /** A command ran and failed. */
    static final class Refusal extends IOException {
        Refusal(String message) {
            super(message);
        }

        boolean isTransient() {
            return TRANSIENT.stream().anyMatch(String.valueOf(getMessage())::contains);
        }
    }

    /** Returns the job's id. The variables reach it through Slurm's copy of the environment, which only its owner may read. */
    String submit(List<String> arguments, Map<String, String> variables) throws IOException {
        List<String> command = Stream.concat(Stream.of("sbatch", "--parsable"), arguments.stream())
                .toList();
        String said = run(command, variables);
        return said.lines()
                .filter(line -> line.matches("\\d+(;.*)?"))
                .map(line -> line.replaceFirst(";.*", ""))
                .findFirst()
                .orElseThrow(() -> new Refusal("sbatch gave no job id: " + said));
    }

    /** Returns this user's jobs by name. Slurm forgets one some minutes after its end. */
    Map<String, Entry> queue() throws IOException {
        Map<String, Entry> jobs = new HashMap<>();
        run(List.of("squeue", "--me", "--all", "--states=all", "--noheader", "--format=%i|%T|%j|%r"), Map.of())
                .lines()
                .map(line -> line.split("\\|", 4))
                .filter(fields -> fields.length == 4)
                .forEach(fields -> jobs.put(fields[2], new Entry(fields[0], fields[1], fields[3])));
        return jobs;
    }

    /** Sends SIGTERM to the job's tasks, and leaves it its allocation. */
    void terminate(String id) throws IOException {
        run(List.of("scancel", "--quiet", "--signal=TERM", id), Map.of());
    }

    /** It goes by the name, because an id from before a restart may by now be another job's. */
    void cancel(String name) throws IOException {
        run(List.of("scancel", "--quiet", "--me", "--name=" + name), Map.of());
    }

    private static String run(List<String> command, Map<String, String> variables) throws IOException {
        Path output = Files.createTempFile("forge-slurm", ".log");
        try {
            ProcessBuilder builder =
                    new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(output.toFile());
            Map<String, String> environment = builder.environment();
            ChildProcess.hideCredentials(environment);
            // Forge may itself run in an allocation, and a user's own filters would hide its jobs.
            environment.keySet().removeIf(name -> name.matches("SLURM_(?!CONF|CLUSTERS).*|SQUEUE_.*|SCANCEL_.*"));
            // A site may keep each job's environment for good.
            environment.keySet().removeIf(name -> name.matches("(?i)AWS_.*|.*(TOKEN|SECRET|PASSW|CREDENTIAL|_KEY).*"));
            environment.putAll(variables);
            Process process = builder.start();
            process.getOutputStream().close();
            if (!process.waitFor(TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
                process.destroyForcibly();
                throw new Refusal(command.get(0) + " timed out");
            }
            String said = new String(Files.readAllBytes(output), UTF_8).strip();
            if (process.exitValue() != 0) {
                throw new Refusal(said);
            }
            return said;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException(command.get(0) + " was interrupted");
        } finally {
            Files.delete(output);
        }
    }
}
