package dev.nexa.forge.local.runtime;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.SlurmRequest;
import dev.nexa.forge.settings.SlurmSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Turns what an attempt needs into the options of {@code sbatch}. */
final class SbatchOptions {
    /** The agent enforces a step's timeout itself, and needs this much beyond it to start and to report. */
    private static final Duration MARGIN = Duration.ofMinutes(2);

    private SbatchOptions() {}

    /** Throws {@link IllegalArgumentException} for a request that cannot be put to Slurm. */
    static List<String> of(JobSpec job, ResourceRequest needs, SlurmSettings settings) {
        // Forge retries by its own rules, and a requeued job could not claim its attempt again.
        List<String> options = new ArrayList<>(
                List.of("--no-requeue", "--export=ALL", "--nodes=" + needs.nodeCount(), "--ntasks-per-node=1"));
        SlurmRequest slurm = requireNonNull(needs.slurm());
        Optional.ofNullable(slurm.partition()).ifPresent(name -> options.add("--partition=" + name));
        Optional.ofNullable(slurm.account()).ifPresent(name -> options.add("--account=" + name));
        Optional.ofNullable(needs.cpu()).ifPresent(cores -> options.add("--cpus-per-task=" + (long) Math.ceil(cores)));
        Optional.ofNullable(needs.memoryGb())
                .ifPresent(memory -> options.add("--mem=" + (long) Math.ceil(memory * 1024) + "M"));
        if (needs.gpus() > 0) {
            String type = needs.gpuType();
            if (type != null && !type.matches("[-\\w.]+")) {
                throw new IllegalArgumentException("'" + type + "' cannot be a type of GPU on Slurm");
            }
            options.add("--gres=gpu:" + (type == null ? "" : type.toLowerCase(Locale.ROOT) + ":") + needs.gpus());
        }
        Optional.ofNullable(job.timeout())
                .map(timeout -> Durations.parse(timeout).plus(job.grace()).plus(MARGIN))
                .or(() -> Optional.ofNullable(settings.timeLimit()).map(Durations::parse))
                .ifPresent(limit -> options.add(
                        "--time=" + Math.max(1, limit.plusSeconds(59).toMinutes())));
        return options;
    }
}
