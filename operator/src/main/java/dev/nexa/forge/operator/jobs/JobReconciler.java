package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.operator.attempts.JobTimes;
import dev.nexa.forge.operator.attempts.RemotePlanner;
import dev.nexa.forge.operator.children.ChildJobs;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.queues.Dispatcher;
import dev.nexa.forge.operator.queues.QueueDecision;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Worker;
import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes a Job from its admission through the queue and its attempts, or through its parts. */
public final class JobReconciler implements Reconciler<Job> {
    private final Resources resources;
    private final Launcher launcher;
    private final Dispatcher dispatcher;
    private final JobAdmission admission;
    private final JobCache cache;
    private final IdenticalJobs identical;
    private final ChildJobs children;
    private final Clock clock;

    /** A saved job, and when it must be reconciled again for a reason other than its own deadlines. */
    private record Saved(Job job, @Nullable Instant recheckAt) {}

    public JobReconciler(
            Resources resources,
            Launcher launcher,
            Dispatcher dispatcher,
            JobAdmission admission,
            JobCache cache,
            IdenticalJobs identical,
            ChildJobs children,
            Clock clock) {
        this.resources = resources;
        this.launcher = launcher;
        this.dispatcher = dispatcher;
        this.admission = admission;
        this.cache = cache;
        this.identical = identical;
        this.children = children;
        this.clock = clock;
    }

    @Override
    public Class<Job> kind() {
        return Job.class;
    }

    @Override
    public Optional<Instant> reconcile(Job job) throws IOException {
        Instant now = clock.instant();
        Saved saved = decide(job, now);
        act(job.status(), saved.job());
        return Stream.concat(Stream.ofNullable(saved.recheckAt()), JobTimes.next(saved.job(), now).stream())
                .min(Comparator.naturalOrder());
    }

    @Override
    public void deleted(ResourceKey key) {
        launcher.stop(key);
    }

    private Saved decide(Job job, Instant now) throws IOException {
        JobStatus status = job.status();
        Optional<Attempt> latest = status.latestAttempt();
        if (status.phase().ended()) {
            return save(job, children.afterEnd(job), null);
        }
        if (status.startedAt() != null) {
            return save(job, children.follow(job), null);
        }
        if (latest.filter(attempt -> attempt.outcome() == Phase.COMPLETED).isPresent()) {
            cache.remember(job);
        }
        if (job.getSpec().cancel()) {
            return save(job, JobPlanner.cancel(status, now), null);
        }
        if (latest.isEmpty() && !JobAdmission.admitted(status)) {
            JobAdmission.Outcome outcome = admission.admit(job, now);
            return outcome.until() == null
                    ? queue(job, outcome.status(), now)
                    : save(job, outcome.status(), outcome.until());
        }
        if (latest.isEmpty() && status.readyAt() == null) {
            return afterWaiting(job, now);
        }
        if (latest.filter(Attempt::open).isPresent()) {
            return follow(job, latest.get(), now);
        }
        return queue(job, status.retries() < status.attempts().size() ? JobPlanner.settle(job, now) : status, now);
    }

    /** The job has waited for an identical one. If that failed, it does the work itself. */
    private Saved afterWaiting(Job job, Instant now) {
        Job ready =
                job.withStatus(job.status().change().readyAt(job.createdAt()).build());
        return JobPlanner.held(ready, now)
                .or(() -> identical.awaitRunning(ready))
                .or(() -> identical.reuseFinished(ready, now))
                .map(decided -> save(job, decided, null))
                .orElseGet(() -> queue(job, ready.status(), now));
    }

    private Saved follow(Job job, Attempt attempt, Instant now) {
        Optional<JobStatus> overdue = JobPlanner.overdue(job, now);
        if (overdue.isPresent()) {
            return queue(job, overdue.get(), now);
        }
        if (attempt.remote() != null) {
            return queue(
                    job,
                    RemotePlanner.follow(
                            job, resources.get(Worker.class, job.tenant(), requireNonNull(attempt.worker())), now),
                    now);
        }
        if (JobTimes.passed(JobTimes.timeout(job.getSpec(), attempt), now)) {
            launcher.interrupt(job);
        }
        // Starting an unclaimed attempt again is safe: only one agent can ever claim it.
        Observation seen = attempt.claimedBy() == null
                ? RemotePlanner.onlyRemote(job.status()).orElseGet(() -> launcher.start(job, attempt))
                : launcher.observe(job, attempt);
        if (RemotePlanner.stalled(attempt, seen) && dispatcher.hasRemoteWorkerFor(job)) {
            Job waiting =
                    job.withStatus(job.status().change().phase(Phase.PENDING).build());
            return dispatcher.decide(
                    waiting, decision -> save(job, RemotePlanner.await(waiting, seen, decision), seen.recheckAt()));
        }
        JobStatus next = JobPlanner.follow(job, seen, now);
        return next.readyAt() == null ? save(job, next, seen.recheckAt()) : queue(job, next, now);
    }

    /** Saves the decision. If that leaves the job queued and it may start, the same write starts it. */
    private Saved queue(Job job, JobStatus decided, Instant now) {
        if (decided.readyAt() == null) {
            return save(job, decided, null);
        }
        Job waiting = job.withStatus(decided);
        return JobPlanner.held(waiting, now)
                .map(held -> save(job, held, null))
                .orElseGet(() -> dispatcher.decide(
                        waiting,
                        decision -> decision instanceof QueueDecision.Wait wait
                                ? save(
                                        job,
                                        decided.change().message(wait.message()).build(),
                                        wait.recheckAt())
                                : save(job, start(job, waiting, (QueueDecision.Start) decision), null)));
    }

    /** Starts are decided one at a time, so of two identical jobs the second sees the first. */
    private JobStatus start(Job stored, Job waiting, QueueDecision.Start decision) {
        Instant now = clock.instant();
        // A job that is admitted by this very write has just looked in the cache.
        return identical
                .awaitRunning(waiting)
                .or(() -> JobAdmission.admitted(stored.status())
                        ? identical.reuseFinished(waiting, now)
                        : Optional.empty())
                .orElseGet(() -> JobPlanner.start(waiting, dispatcher.needs(waiting), decision.worker(), now));
    }

    private Saved save(Job job, JobStatus decided, @Nullable Instant recheckAt) {
        JobStatus next = decided.observed(job.generation(), clock.instant());
        return new Saved(next.equals(job.status()) ? job : resources.updateStatus(job.withStatus(next)), recheckAt);
    }

    /** Acts on a decision that has been saved. */
    private void act(JobStatus before, Job saved) {
        JobStatus next = saved.status();
        Optional<Attempt> open = next.latestAttempt().filter(Attempt::open);
        boolean opened = next.attempts().size() > before.attempts().size();
        boolean remote = open.map(Attempt::remote).isPresent();
        boolean moved = remote && before.latestAttempt().map(Attempt::remote).isEmpty();
        if (!before.attempts().isEmpty() && (open.isEmpty() || opened || moved)) {
            launcher.stop(ResourceKey.of(saved));
        }
        if (opened && !remote && RemotePlanner.onlyRemote(next).isEmpty()) {
            // What it observes is for the next reconcile, which the write triggers.
            launcher.start(saved, open.orElseThrow());
        }
    }
}
