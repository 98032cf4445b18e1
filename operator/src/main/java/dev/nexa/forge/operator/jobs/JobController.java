package dev.nexa.forge.operator.jobs;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Controller;
import dev.nexa.forge.operator.Installation;
import dev.nexa.forge.operator.Key;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.workers.RemoteWorkers;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Takes a Job from its inputs to a cache hit or through its attempts. */
public final class JobController implements Controller<Job> {
    private final Resources resources;
    private final Launcher launcher;
    private final RemoteWorkers remote;
    private final Inputs inputs;
    private final JobCache cache;
    private final Installation installation;
    private final Clock clock;

    public JobController(
            Resources resources,
            Launcher launcher,
            RemoteWorkers remote,
            Inputs inputs,
            JobCache cache,
            Installation installation,
            Clock clock) {
        this.resources = resources;
        this.launcher = launcher;
        this.remote = remote;
        this.inputs = inputs;
        this.cache = cache;
        this.installation = installation;
        this.clock = clock;
    }

    @Override
    public Class<Job> kind() {
        return Job.class;
    }

    @Override
    public Optional<Instant> reconcile(Job job) throws IOException {
        JobStatus status = job.status();
        Instant now = clock.instant();
        Optional<Attempt> latest = status.latestAttempt();
        if (status.phase().ended()) {
            apply(job, status);
            return Optional.empty();
        }
        if (latest.filter(attempt -> attempt.outcome() == Phase.COMPLETED).isPresent()) {
            cache.remember(job);
        }
        if (job.getSpec().cancel()) {
            apply(job, JobPlanner.cancel(status, now));
            return Optional.empty();
        }
        if (latest.isEmpty()) {
            return admit(job, now);
        }
        Attempt attempt = latest.get();
        if (!attempt.open()) {

            apply(job, JobPlanner.settle(status, now));
            return Optional.empty();
        }
        return follow(job, attempt, now);
    }

    private Optional<Instant> follow(Job job, Attempt attempt, Instant now) {
        JobStatus status = job.status();
        if (attempt.remote() != null) {
            apply(job, RemotePlanner.follow(status, remote.holderOf(job, attempt), now));
            return Optional.empty();
        }
        // Starting an unclaimed attempt again is safe: only one agent can ever claim it.
        Observation seen = attempt.claimedBy() == null
                ? RemotePlanner.onlyRemote(status).orElseGet(() -> launcher.start(job, attempt))
                : launcher.observe(job, attempt);
        if (!unplaced(attempt) || !RemotePlanner.stalled(seen)) {
            apply(job, JobPlanner.withLessMemory(job.getSpec(), JobPlanner.follow(status, seen, now), now));
            return Optional.ofNullable(seen.recheckAt());
        }
        RemoteWorkers.Offer offer = remote.offer(job, attempt.resources(), now);
        apply(job, RemotePlanner.await(status, seen, offer, now));
        return Stream.of(seen.recheckAt(), offer.recheckAt())
                .filter(Objects::nonNull)
                .min(Comparator.naturalOrder());
    }

    @Override
    public void deleted(Key key) {
        remote.forget(key);
        launcher.stop(key);
    }

    private Optional<Instant> admit(Job job, Instant now) throws IOException {
        List<Fault> faults = installation.validator().check(job.getSpec());
        if (!faults.isEmpty()) {
            apply(job, JobPlanner.fail(job.status(), FailureReason.INVALID_SPEC, Fault.summary(faults), now));
            return Optional.empty();
        }
        Inputs.Resolution resolution = inputs.resolve(job);
        if (resolution instanceof Inputs.Unusable unusable) {
            apply(job, JobPlanner.fail(job.status(), FailureReason.INPUT_MISSING, unusable.message(), now));
            return Optional.empty();
        }
        if (resolution instanceof Inputs.Awaited awaited) {
            apply(job, job.status().change().message(awaited.message()).build());
            return Optional.ofNullable(awaited.until());
        }
        Inputs.Found found = (Inputs.Found) resolution;
        JobStatus status = job.status()
                .change()
                .inputs(found.names())
                .images(cache.images(job))
                .unreadableInput(found.unreadable().stream().findFirst().orElse(null))
                .cacheKey(found.unreadable().isEmpty() ? cache.key(job.getSpec(), found.contents()) : null)
                .build();
        ResourceRequest needs = installation
                .settings()
                .resourcesFor(Stages.get(job.getSpec().uses()), job.getSpec().resources());
        if (status.unreadableInput() != null) {
            apply(
                    job,
                    remote.fitting(job.withStatus(status), needs).isEmpty()
                            ? JobPlanner.fail(job.status(), FailureReason.INPUT_MISSING, status.unreadableInput(), now)
                            : JobPlanner.open(status, needs, null, now));
            return Optional.empty();
        }
        apply(
                job,
                cache.find(job.withStatus(status))
                        .map(entry -> JobPlanner.reuse(status, entry, now))
                        .orElseGet(() -> JobPlanner.open(
                                status,
                                needs,
                                launcher.reserveWorker(job, needs).orElse(null),
                                now)));
        return Optional.empty();
    }

    /** Saves the decision, and only then acts on it. */
    private void apply(Job job, JobStatus decided) {
        Instant now = clock.instant();
        Key key = Key.of(job);
        Optional<Attempt> before = job.status().latestAttempt();
        boolean opened = decided.attempts().size() > job.status().attempts().size();
        // A free remote worker has the first claim on an attempt that is new, or was taken back from another.
        boolean toPlace = decided.latestAttempt()
                        .filter(JobController::unplaced)
                        .isPresent()
                && (opened || before.filter(attempt -> attempt.remote() != null).isPresent());
        JobStatus placed = toPlace
                ? RemotePlanner.place(
                        decided,
                        remote.offer(
                                job.withStatus(decided),
                                decided.latestAttempt().orElseThrow().resources(),
                                now))
                : decided;
        JobStatus next = placed.observed(job.generation(), now);
        Job saved = next.equals(job.status()) ? job : resources.updateStatus(job.withStatus(next));
        remote.release(key);
        if (next.phase().ended()) {
            remote.forget(key);
            launcher.stop(key);
            return;
        }
        boolean isRemote = next.latestAttempt().map(Attempt::remote).isPresent();
        if (before.isPresent() && (opened || (isRemote && before.get().remote() == null))) {
            launcher.stop(key);
        }
        if (opened && !isRemote && RemotePlanner.onlyRemote(next).isEmpty()) {
            // What it observes is for the next reconcile, which the write above sets off.
            launcher.start(saved, next.latestAttempt().orElseThrow());
        }
    }

    private static boolean unplaced(Attempt attempt) {
        return attempt.open() && attempt.claimedBy() == null && attempt.worker() == null;
    }
}
