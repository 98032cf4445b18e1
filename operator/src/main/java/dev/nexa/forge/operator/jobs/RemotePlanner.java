package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.workers.RemoteWorkers;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.RemoteAttempt;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.schema.Scalars;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Decides when an open attempt goes to a remote worker, waits for one, or is taken back from one. */
final class RemotePlanner {
    private static final int NAMED_WORKERS = 3;

    /** The installation lacks something that a remote worker may have. */
    private static final Set<FailureReason> LACKS =
            Set.of(FailureReason.GPU_UNAVAILABLE, FailureReason.UNSCHEDULABLE, FailureReason.INPUT_MISSING);

    private RemotePlanner() {}

    /** What stands in for the launcher's word on an attempt that no Pod or child process may have. */
    static Optional<Observation> onlyRemote(JobStatus status) {
        if (status.unreadableInput() != null) {
            return Optional.of(new Observation.Ended(FailureReason.INPUT_MISSING, status.unreadableInput()));
        }
        ResourceRequest needs = latest(status).resources();
        return needs.wantedTags().isEmpty()
                ? Optional.empty()
                : Optional.of(new Observation.Waiting("the step asks for " + describe(needs)));
    }

    /** Whether the installation is not getting on with an attempt that nobody has claimed. */
    static boolean stalled(Observation home) {
        return home instanceof Observation.Waiting
                || (home instanceof Observation.Ended ended && LACKS.contains(ended.reason()));
    }

    /** For an attempt that has no place yet. It is pending until the installation has shown that it can run it. */
    static JobStatus place(JobStatus status, RemoteWorkers.Offer offer) {
        if (offer.free() != null) {
            return assign(status, offer.free());
        }
        return offer.fitting().isEmpty() && onlyRemote(status).isEmpty()
                ? status
                : status.change().phase(Phase.PENDING).build();
    }

    /** For a stalled attempt. It does not fail for want of something that a registered worker has. */
    static JobStatus await(JobStatus status, Observation home, RemoteWorkers.Offer offer, Instant now) {
        if (offer.free() != null) {
            return assign(status, offer.free());
        }
        boolean tagged = !latest(status).resources().wantedTags().isEmpty() && status.unreadableInput() == null;
        if (offer.fitting().isEmpty() && !tagged) {
            return JobPlanner.follow(status, home, now);
        }
        String cause =
                home instanceof Observation.Ended ended ? ended.message() : ((Observation.Waiting) home).message();
        return status.change()
                .phase(Phase.PENDING)
                .message("waiting for a remote worker (" + describe(offer.fitting()) + "): " + cause)
                .build();
    }

    /** For an attempt that a remote worker was given. One that it has not begun is taken back at no cost. */
    static JobStatus follow(JobStatus status, Optional<Worker> holder, Instant now) {
        Attempt attempt = latest(status);
        Presence presence = holder.map(Worker::presence).orElse(Presence.OFFLINE);
        if (attempt.claimedBy() == null && presence != Presence.ONLINE) {
            return status.with(AttemptBuilder.builder(attempt)
                            .worker(null)
                            .remote(null)
                            .build())
                    .phase(Phase.PROVISIONING_WORKER)
                    .build();
        }
        if (!presence.gone()) {
            return status;
        }
        String fate =
                holder.isEmpty() ? "was removed" : presence == Presence.DEAD ? "fell silent" : "handed the job back";
        return JobPlanner.follow(
                status,
                new Observation.Ended(
                        FailureReason.WORKER_LOST,
                        "the worker " + requireNonNull(attempt.remote()).workerId() + " " + fate),
                now);
    }

    private static JobStatus assign(JobStatus status, Worker worker) {
        return status.with(AttemptBuilder.builder(latest(status))
                        .worker(worker.name())
                        .remote(RemoteAttempt.on(worker))
                        .build())
                .phase(Phase.ASSIGNED)
                .message(null)
                .build();
    }

    private static String describe(List<Worker> fitting) {
        if (fitting.isEmpty()) {
            return "none that fits has registered";
        }
        return fitting.stream()
                        .sorted(Comparator.comparing(Worker::presence))
                        .limit(NAMED_WORKERS)
                        .map(worker -> requireNonNull(worker.getSpec().remote()).id() + " is "
                                + (worker.presence() == Presence.ONLINE
                                        ? "busy"
                                        : worker.presence().label()))
                        .collect(Collectors.joining(", "))
                + (fitting.size() > NAMED_WORKERS ? ", and " + (fitting.size() - NAMED_WORKERS) + " more" : "");
    }

    private static String describe(ResourceRequest needs) {
        List<String> parts = new ArrayList<>(List.of("the tags " + needs.wantedTags()));
        if (needs.gpus() > 0) {
            parts.add((needs.gpus() + " " + requireNonNullElse(needs.gpuType(), "")).strip() + " GPU");
        }
        if (needs.memoryGb() != null) {
            parts.add(Scalars.plain(needs.memoryGb()) + " GiB");
        }
        return String.join(", ", parts);
    }

    private static Attempt latest(JobStatus status) {
        return status.latestAttempt().orElseThrow();
    }
}
