package dev.nexa.forge.local.runtime;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import java.util.Optional;
import java.util.function.Supplier;

/** Turns what Slurm says of a job into a named reason. */
final class SlurmStates {
    private SlurmStates() {}

    /** Returns how the job ended, if it has. A job that is still completing may have processes left. */
    static Optional<Observation.Ended> ending(SlurmClient.Entry job, Supplier<String> output) {
        String name = "Slurm job " + job.id();
        return Optional.ofNullable(
                switch (job.state()) {
                    case "PREEMPTED" -> new Observation.Ended(FailureReason.PREEMPTED, name + " was preempted");
                    case "TIMEOUT", "DEADLINE" ->
                        new Observation.Ended(
                                FailureReason.TIMEOUT,
                                name
                                        + " reached its time limit; raise the step's timeout, or the setting slurm.timeLimit");
                    case "NODE_FAIL", "BOOT_FAIL" ->
                        new Observation.Ended(FailureReason.NODE_FAILED, "a node of " + name + " failed");
                    case "OUT_OF_MEMORY" ->
                        new Observation.Ended(
                                FailureReason.OUT_OF_MEMORY,
                                name + " used more memory than it asked for; raise resources.memoryGb");
                    case "CANCELLED" ->
                        new Observation.Ended(FailureReason.WORKER_LOST, name + " was cancelled outside Forge");
                    case "FAILED", "COMPLETED" ->
                        new Observation.Ended(
                                FailureReason.WORKER_LOST, name + " ended without a result" + output.get());
                    default -> null;
                });
    }

    static boolean ended(SlurmClient.Entry job) {
        return ending(job, () -> "").isPresent();
    }
}
