package dev.nexa.forge.operator.workers;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.GpuNames;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.RemoteMachine;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stages;
import org.jspecify.annotations.Nullable;

/** Whether a remote machine can do a job. */
public final class Fit {
    /** A GPU or a machine reports some 6% less memory than it is sold with. */
    private static final double REPORTED_SHARE = 0.93;

    private Fit() {}

    public static boolean of(Worker worker, Job job, ResourceRequest needs) {
        RemoteMachine machine = worker.getSpec().remote();
        return machine != null
                && takes(machine, job)
                && has(machine, worker.getSpec().offered(), needs)
                && needs.wantedTags().stream()
                        .allMatch(tag -> machine.tags().stream().anyMatch(tag::equalsIgnoreCase));
    }

    /** An image needs a Pod, and secrets stay within the installation. Forge's agent fetches its inputs from Forge. */
    private static boolean takes(RemoteMachine machine, Job job) {
        return machine.stages().contains(Stages.get(job.getSpec().uses()).name())
                && !Stages.inOtherImage(job.getSpec())
                && job.getSpec().secrets().isEmpty()
                && (machine.agent() || !Shards.isPart(job.getSpec()))
                && (job.status().unreadableInput() == null || !machine.agent());
    }

    private static boolean has(RemoteMachine machine, ResourceRequest offered, ResourceRequest needs) {
        if (!enough(offered.memoryGb(), needs.memoryGb(), REPORTED_SHARE) || !enough(offered.cpu(), needs.cpu(), 1)) {
            return false;
        }
        return needs.gpus() == 0
                || (offered.gpus() >= needs.gpus()
                        && enough(machine.gpuMemoryGb(), needs.memoryGb(), REPORTED_SHARE / needs.gpus())
                        && (needs.gpuType() == null
                                || GpuNames.matches(requireNonNullElse(machine.gpuName(), ""), needs.gpuType())));
    }

    /** What a machine does not state is not held against it. */
    private static boolean enough(@Nullable Double offered, @Nullable Double asked, double share) {
        return offered == null || asked == null || offered >= asked * share;
    }
}
