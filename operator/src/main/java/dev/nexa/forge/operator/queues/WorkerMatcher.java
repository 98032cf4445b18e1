package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.launch.BackendNeeds;
import dev.nexa.forge.resources.GpuNames;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.RemoteMachine;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stages;
import org.jspecify.annotations.Nullable;

/** Decides whether a worker can run a job. */
final class WorkerMatcher {
    /** A GPU or a machine reports some 6% less memory than it is sold with. */
    private static final double REPORTED_SHARE = 0.93;

    private WorkerMatcher() {}

    static boolean of(Worker worker, Job job, ResourceRequest needs) {
        // An image needs a Pod, and secrets go only into the job's own Pod or process.
        if (!worker.getSpec().subscriptions().contains(job.getSpec().queueName()) || needsOwnPod(job.getSpec())) {
            return false;
        }
        RemoteMachine machine = worker.getSpec().remote();
        if (machine == null) {
            return job.status().unreadableInput() == null
                    && !BackendNeeds.any(job)
                    && worker.getSpec().offered().covers(needs);
        }
        return takes(machine, job)
                && profileOf(job) == null
                && has(machine, worker.getSpec().offered(), needs)
                && needs.wantedTags().stream()
                        .allMatch(tag -> machine.tags().stream().anyMatch(tag::equalsIgnoreCase));
    }

    static boolean needsOwnPod(JobSpec job) {
        return Stages.inOtherImage(job)
                || !job.secrets().isEmpty()
                || !VolumeLocation.among(job.in()).isEmpty()
                || JobSpec.SLURM.equals(job.scheduler())
                || requireNonNullElse(job.resources(), ResourceRequest.ANY).nodeCount() > 1;
    }

    /** A profile that the step itself names may bring volumes, which a remote machine lacks. */
    static @Nullable String profileOf(Job job) {
        return requireNonNullElse(job.getSpec().resources(), ResourceRequest.ANY)
                .profile();
    }

    /** Forge's agent fetches its inputs from Forge. */
    private static boolean takes(RemoteMachine machine, Job job) {
        return machine.stages().contains(Stages.get(job.getSpec().uses()).name())
                && (machine.agent() || !(Shards.isPart(job.getSpec()) || BackendNeeds.any(job)))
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

    /** A resource that a machine does not report is assumed to be sufficient. */
    private static boolean enough(@Nullable Double offered, @Nullable Double asked, double share) {
        return offered == null || asked == null || offered >= asked * share;
    }
}
