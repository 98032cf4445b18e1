package dev.nexa.forge.operator.attempts;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.queues.QueueDecision;
import dev.nexa.forge.operator.queues.WorkerWaitMessages;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/** Decides when an open attempt moves to a remote worker, waits for one, or is taken back from one. */
public final class RemotePlanner {
    /** The installation lacks something that a remote worker may have. */
    private static final Set<FailureReason> MISSING_CAPABILITY =
            Set.of(FailureReason.GPU_UNAVAILABLE, FailureReason.UNSCHEDULABLE, FailureReason.INPUT_MISSING);

    private RemotePlanner() {}

    /** Returns an observation to use instead of the launcher's, for an attempt that only a remote worker may run. */
    public static Optional<Observation> onlyRemote(JobStatus status) {
        if (status.unreadableInput() != null) {
            return Optional.of(new Observation.Ended(FailureReason.INPUT_MISSING, status.unreadableInput()));
        }
        ResourceRequest needs = status.latestAttempt().orElseThrow().resources();
        return needs.wantedTags().isEmpty()
                ? Optional.empty()
                : Optional.of(new Observation.Waiting(WorkerWaitMessages.tagged(needs)));
    }

    /** Returns whether an unclaimed attempt is making no progress within the installation. */
    public static boolean stalled(Attempt attempt, Observation observed) {
        return attempt.claimedBy() == null
                && attempt.worker() == null
                && (observed instanceof Observation.Waiting
                        || (observed instanceof Observation.Ended ended
                                && MISSING_CAPABILITY.contains(ended.reason())));
    }

    /**
     * Moves a stalled attempt to a remote worker, or lets it wait for one. It does not fail while a registered worker
     * could run it.
     */
    public static JobStatus await(Job job, Observation observed, QueueDecision decision) {
        if (decision instanceof QueueDecision.Start start) {
            return JobPlanner.assign(job.status(), requireNonNull(start.worker()));
        }
        String cause = observed instanceof Observation.Ended ended
                ? ended.message()
                : ((Observation.Waiting) observed).message();
        return job.status()
                .change()
                .message(((QueueDecision.Wait) decision).message() + ": " + cause)
                .build();
    }

    /**
     * Follows an attempt that is assigned to a remote worker. One that the worker has not claimed is withdrawn, and
     * does not count.
     */
    public static JobStatus follow(Job job, Optional<Worker> holder, Instant now) {
        JobStatus status = job.status();
        Attempt attempt = status.latestAttempt().orElseThrow();
        Presence presence = holder.map(Worker::presence).orElse(Presence.OFFLINE);
        if (attempt.claimedBy() == null && presence != Presence.ONLINE) {
            int earlier = attempt.number() - 1;
            return status.change()
                    .attempts(status.attempts().subList(0, earlier))
                    .retries(earlier)
                    .readyAt(now)
                    .phase(Phase.PENDING)
                    .build();
        }
        if (!presence.gone()) {
            return status;
        }
        String fate =
                holder.isEmpty() ? "was removed" : presence == Presence.DEAD ? "fell silent" : "handed the job back";
        return JobPlanner.follow(
                job,
                new Observation.Ended(
                        FailureReason.WORKER_LOST,
                        "the worker " + requireNonNull(attempt.remote()).workerId() + " " + fate),
                now);
    }
}
