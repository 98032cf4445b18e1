package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Admits queued jobs one at a time, and wakes those that may start. All its state follows from the resources, so a
 * restart loses nothing.
 */
public final class Dispatcher {
    private static final Logger LOG = LoggerFactory.getLogger(Dispatcher.class);
    private static final long ERROR_RETRY_DELAY_SECONDS = 2;

    private final Resources resources;
    private final ReconcileQueue wakeups;
    private final Executor background;
    private final Clock clock;
    private final AtomicBoolean changed = new AtomicBoolean();
    private final Queue<Job> changedJobs = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean replanNeeded = new AtomicBoolean();
    private final Set<String> changedFleets = ConcurrentHashMap.newKeySet();

    private volatile Capacity capacity;
    private volatile @Nullable Instant singleCommandSince;
    private QueuePlan plan = new QueuePlan(0);
    /** This caches the last plan's queued jobs, keyed by the identity of the Job that each was made from. */
    private IdentityHashMap<Job, QueuedJob> queuedJobs = new IdentityHashMap<>();

    private @Nullable Map<String, Instant> served;

    public Dispatcher(
            Resources resources, Capacity capacity, ReconcileQueue wakeups, Executor background, Clock clock) {
        this.resources = resources;
        this.capacity = capacity;
        this.wakeups = wakeups;
        this.background = background;
        this.clock = clock;
    }

    /**
     * Configures a server that lasts for one command. No worker knows its address, so it serves every queue itself.
     * Jobs of earlier starts are not resumed, so they block nothing.
     */
    public void serveOneCommand() {
        singleCommandSince = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        capacity = capacity.servingAll();
    }

    public ResourceRequest needs(Job job) {
        return capacity.needs(job);
    }

    /** Returns whether a registered remote worker could run the job. */
    public boolean hasRemoteWorkerFor(Job job) {
        return workers().stream()
                .anyMatch(worker -> worker.tenant().equals(job.tenant())
                        && worker.getSpec().remote() != null
                        && WorkerMatcher.of(worker, job, needs(job)));
    }

    /**
     * Decides on a job that is about to be saved. {@code save} must store the result of the decision before it returns.
     */
    public <T> T decide(Job job, Function<QueueDecision, T> save) {
        try {
            QueueDecision decision;
            synchronized (this) {
                decision = decisionFor(job);
                if (decision instanceof QueueDecision.Start start) {
                    plan.remove(ResourceKey.of(job));
                    T saved = save.apply(start);
                    if (start.worker() == null && !job.getSpec().composite()) {
                        served().put(job.tenant(), clock.instant());
                    }
                    return saved;
                }
            }
            // Waiting takes no capacity, so this write needs no lock.
            return save.apply(decision);
        } catch (RuntimeException e) {
            // The plan counted on that write.
            replanNeeded.set(true);
            planSoon();
            throw e;
        }
    }

    private QueueDecision decisionFor(Job job) {
        // Every change that frees capacity triggers a new plan, so a wait stays valid until its deadline.
        QueuedJob queuedJob = QueuedJob.of(job, capacity);
        Optional<QueueDecision> settled =
                holdsCapacity(job) ? Optional.empty() : plan.settle(queuedJob, clock.instant());
        if (settled.isPresent()) {
            return settled.get();
        }
        List<Job> jobs = new ArrayList<>();
        for (Job other : jobs()) {
            if (!other.name().equals(job.name()) || !other.tenant().equals(job.tenant())) {
                jobs.add(other);
            } else if (other.uid().equals(job.uid()) && other.version() > job.version()) {
                throw new ConflictException(job);
            }
        }
        jobs.add(job);
        queuedJobs.put(job, queuedJob);
        plan(jobs);
        plan.needingWakeup().stream()
                .filter(key -> !key.equals(ResourceKey.of(job)))
                .forEach(this::wake);
        return requireNonNull(plan.decisionFor(ResourceKey.of(job)));
    }

    /** Checks the stored job. The pending write would release its capacity, which the plan does not know yet. */
    private boolean holdsCapacity(Job job) {
        return resources
                .lastSeen(Job.class, job.tenant(), job.name())
                .flatMap(stored -> stored.status().latestAttempt())
                .filter(Attempt::open)
                .isPresent();
    }

    private void plan(List<Job> jobs) {
        IdentityHashMap<Job, QueuedJob> known = queuedJobs;
        IdentityHashMap<Job, QueuedJob> next = new IdentityHashMap<>(known.size());
        plan = QueuePlanner.plan(
                jobs,
                job -> {
                    QueuedJob queuedJob = requireNonNullElseGet(known.get(job), () -> QueuedJob.of(job, capacity));
                    next.put(job, queuedJob);
                    return queuedJob;
                },
                served(),
                workers(),
                capacity,
                clock.instant());
        queuedJobs = next;
    }

    /**
     * Returns when each tenant last got a slot. Only the leader asks, and from then on it hands out every slot itself.
     */
    private Map<String, Instant> served() {
        if (served == null) {
            Map<String, Instant> found = new HashMap<>();
            for (Job job : resources.list(Job.class)) {
                job.status()
                        .latestAttempt()
                        .filter(attempt -> attempt.worker() == null)
                        .ifPresent(attempt -> found.merge(
                                job.tenant(), attempt.createdAt(), BinaryOperator.maxBy(Comparator.naturalOrder())));
            }
            served = found;
        }
        return served;
    }

    /** Takes every change to a resource. It does not block. */
    public void changed(ForgeResource resource) {
        if (resource instanceof Worker) {
            changedFleets.add(resource.tenant());
        }
        if (resource instanceof Job job) {
            changedJobs.add(job);
        }
        if (resource instanceof Worker || resource instanceof Job) {
            planSoon();
        }
    }

    private void planSoon() {
        if (!changed.getAndSet(true)) {
            background.execute(this::planAgain);
        }
    }

    private synchronized void planAgain() {
        changed.set(false);
        try {
            Set<String> fleets = Set.copyOf(changedFleets);
            changedFleets.removeAll(fleets);
            boolean due = replanNeeded.getAndSet(false) || !fleets.isEmpty();
            for (Job job = changedJobs.poll(); job != null; job = changedJobs.poll()) {
                due = due || (!plan.isEmpty() && !expectedByPlan(job));
            }
            if (!fleets.isEmpty()) {
                jobs().stream()
                        .filter(job -> fleets.contains(job.tenant()) && dependsOnWorkers(job))
                        .map(ResourceKey::of)
                        .forEach(this::wake);
            }
            if (due && !plan.isEmpty()) {
                plan(jobs());
                plan.needingWakeup().forEach(this::wake);
            }
        } catch (RuntimeException e) {
            LOG.warn("Could not look at the queues; trying again", e);
            replanNeeded.set(true);
            CompletableFuture.delayedExecutor(ERROR_RETRY_DELAY_SECONDS, TimeUnit.SECONDS)
                    .execute(this::planSoon);
        }
    }

    /**
     * Returns whether the plan is still valid after this change: the job is new and will ask for a decision, has
     * started, or shows the planned wait.
     */
    private boolean expectedByPlan(Job job) {
        JobStatus status = job.status();
        QueueDecision decision = plan.decisionFor(ResourceKey.of(job));
        boolean arrived = job.getStatus() == null && job.generation() <= 1;
        boolean started = decision == null
                && status.phase() != Phase.PENDING
                && status.latestAttempt().filter(Attempt::open).isPresent();
        boolean told = decision instanceof QueueDecision.Wait wait
                && wait.message().equals(status.message())
                && status.observedGeneration() == job.generation();
        // A deletion event carries the job's last state.
        return (arrived || started || told)
                && resources
                        .lastSeen(Job.class, job.tenant(), job.name())
                        .filter(now -> now.uid().equals(job.uid()))
                        .isPresent();
    }

    private static boolean dependsOnWorkers(Job job) {
        return job.status()
                .latestAttempt()
                .filter(attempt -> attempt.open() && (attempt.worker() != null || attempt.claimedBy() == null))
                .isPresent();
    }

    private void wake(ResourceKey job) {
        wakeups.wake(Job.class, job);
    }

    /** Returns the active jobs that this operator runs. */
    public List<Job> jobs() {
        Instant since = singleCommandSince;
        List<Job> all = resources.activeJobs();
        return since == null
                ? all
                : all.stream()
                        .filter(job ->
                                job.status().phase().ended() || !job.createdAt().isBefore(since))
                        .toList();
    }

    private List<Worker> workers() {
        return singleCommandSince == null ? resources.list(Worker.class) : List.of();
    }
}
