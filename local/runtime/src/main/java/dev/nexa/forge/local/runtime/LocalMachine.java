package dev.nexa.forge.local.runtime;

import static java.util.Objects.requireNonNullElse;

import com.sun.management.OperatingSystemMXBean;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.schema.Scalars;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** What this computer can give a step. */
public record LocalMachine(int cores, double memoryGb, List<String> gpus) {
    /** Each node of a step is a JVM here. */
    private static final int MIN_NODES = 8;

    public static LocalMachine detect() {
        long memory =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        return new LocalMachine(Runtime.getRuntime().availableProcessors(), memory / (double) (1L << 30), Gpus.names());
    }

    /** Returns why this machine cannot meet the request, if it cannot. */
    Optional<Observation.Ended> refusal(ResourceRequest request) {
        int nodes = request.nodeCount();
        if (nodes > 1 && request.gpus() > 0) {
            return Optional.of(
                    new Observation.Ended(
                            FailureReason.UNSCHEDULABLE,
                            "nodes with GPUs cannot share this machine; use Slurm or Kubernetes, or one node with all its GPUs"));
        }
        if (nodes > Math.max(MIN_NODES, cores)) {
            return refuse(FailureReason.UNSCHEDULABLE, nodes + " nodes", "room for " + Math.max(MIN_NODES, cores));
        }
        String type = requireNonNullElse(request.gpuType(), "");
        long fitting = gpus.stream()
                .filter(name -> name.toLowerCase(Locale.ROOT).contains(type.toLowerCase(Locale.ROOT)))
                .count();
        if (request.gpus() > fitting) {
            String has = gpus.isEmpty() ? "none" : String.join(", ", gpus);
            return refuse(FailureReason.GPU_UNAVAILABLE, (request.gpus() + " " + type).strip() + " GPU", has);
        }
        if (request.memoryGb() != null && nodes * request.memoryGb() > memoryGb) {
            return refuse(
                    FailureReason.UNSCHEDULABLE,
                    Scalars.plain(nodes * request.memoryGb()) + " GiB of memory",
                    String.format(Locale.ROOT, "%.1f", memoryGb));
        }
        if (request.cpu() != null && nodes * request.cpu() > cores) {
            return refuse(
                    FailureReason.UNSCHEDULABLE,
                    Scalars.plain(nodes * request.cpu()) + " cores",
                    String.valueOf(cores));
        }
        return Optional.empty();
    }

    private static Optional<Observation.Ended> refuse(FailureReason reason, String asked, String has) {
        return Optional.of(
                new Observation.Ended(reason, "the step asks for " + asked + ", and this machine has " + has));
    }
}
