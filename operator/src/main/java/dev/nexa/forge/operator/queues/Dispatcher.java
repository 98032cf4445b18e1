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
 * Gives jobs their turns one at a time, and wakes those whose turn has come. All that it goes by is in the resources, so
 * a restart loses nothing.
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
    private final AtomicBoolean planOwed = new AtomicBoolean();
    private final Set<String> changedFleets = ConcurrentHashMap.newKeySet();

    private volatile Capacity room;
    private volatile @Nullable Instant aloneSince;
    private QueuePlan plan = new QueuePlan(0);
    /** Those of the last plan, each under the very object that it was made from. */
    private IdentityHashMap<Job, QueuedJob> waiters = new IdentityHashMap<>();

    private @Nullable Map<String, Instant> served;

    public Dispatcher(Resources resources, Capacity room, ReconcileQueue wakeups, Executor background, Clock clock) {
        this.resources = resources;
        this.room = room;
        this.wakeups = wakeups;
        this.background = background;
        this.clock = clock;
    }

    /**
     * For a server that lasts for one command. No worker knows its address, so it serves every queue itself, and the jobs of
     * earlier starts are asleep, so they hold nothing up.
     */
    public void alone() {
        aloneSince = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        room = room.servingAll();
    }

    public ResourceRequest needs(Job job) {
        return room.needs(job);
    }

    /** Whether some registered one could do the job. */
    public boolean hasRemoteWorkerFor(Job job) {
        return workers().stream()
                .anyMatch(worker -> worker.tenant().equals(job.tenant())
                        && worker.getSpec().remote() != null
                        && WorkerMatcher.of(worker, job, needs(job)));
    }

    /** Takes a job as it is about to be saved. {@code save} must store what becomes of the turn before it returns. */
    public <T> T turn(Job job, Function<QueueDecision, T> save) {
        try {
            QueueDecision turn;
            synchronized (this) {
                turn = turnOf(job);
                if (turn instanceof QueueDecision.Start go) {
                    plan.remove(ResourceKey.of(job));
                    T saved = save.apply(go);
                    if (go.worker() == null && !job.getSpec().composite()) {
                        served().put(job.tenant(), clock.instant());
                    }
                    return saved;
                }
            }
            // A wait takes nothing from the others, so they need not wait for its write.
            return save.apply(turn);
        } catch (RuntimeException e) {
            // The plan counted on that write.
            planOwed.set(true);
            planSoon();
            throw e;
        }
    }

    private QueueDecision turnOf(Job job) {
        // Every change that makes room brings a new plan, so a wait stands until its time.
        QueuedJob waiter = QueuedJob.of(job, room);
        Optional<QueueDecision> settled = holdsRoom(job) ? Optional.empty() : plan.settle(waiter, clock.instant());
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
        waiters.put(job, waiter);
        plan(jobs);
        plan.withNews().stream().filter(key -> !key.equals(ResourceKey.of(job))).forEach(this::wake);
        return requireNonNull(plan.turnOf(ResourceKey.of(job)));
    }

    /** As it is stored. The write that is about to be made would give that room up, which the plan does not know. */
    private boolean holdsRoom(Job job) {
        return resources
                .lastSeen(Job.class, job.tenant(), job.name())
                .flatMap(stored -> stored.status().latestAttempt())
                .filter(Attempt::open)
                .isPresent();
    }

    private void plan(List<Job> jobs) {
        IdentityHashMap<Job, QueuedJob> known = waiters;
        IdentityHashMap<Job, QueuedJob> next = new IdentityHashMap<>(known.size());
        plan = QueuePlanner.plan(
                jobs,
                job -> {
                    QueuedJob waiter = requireNonNullElseGet(known.get(job), () -> QueuedJob.of(job, room));
                    next.put(job, waiter);
                    return waiter;
                },
                served(),
                workers(),
                room,
                clock.instant());
        waiters = next;
    }

    /** When each tenant last got a place in the installation. Only the leader asks, and from then on it gives them all. */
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
            boolean due = planOwed.getAndSet(false) || !fleets.isEmpty();
            for (Job job = changedJobs.poll(); job != null; job = changedJobs.poll()) {
                due = due || (!plan.isEmpty() && !foreseen(job));
            }
            if (!fleets.isEmpty()) {
                jobs().stream()
                        .filter(job -> fleets.contains(job.tenant()) && dependsOnWorkers(job))
                        .map(ResourceKey::of)
                        .forEach(this::wake);
            }
            if (due && !plan.isEmpty()) {
                plan(jobs());
                plan.withNews().forEach(this::wake);
            }
        } catch (RuntimeException e) {
            LOG.warn("Could not look at the queues; trying again", e);
            planOwed.set(true);
            CompletableFuture.delayedExecutor(ERROR_RETRY_DELAY_SECONDS, TimeUnit.SECONDS)
                    .execute(this::planSoon);
        }
    }

    /** Whether the plan holds after this change: the job is new and will ask for its turn, has started, or says what it was told. */
    private boolean foreseen(Job job) {
        JobStatus status = job.status();
        QueueDecision turn = plan.turnOf(ResourceKey.of(job));
        boolean arrived = job.getStatus() == null && job.generation() <= 1;
        boolean started = turn == null
                && status.phase() != Phase.PENDING
                && status.latestAttempt().filter(Attempt::open).isPresent();
        boolean told = turn instanceof QueueDecision.Wait wait
                && wait.message().equals(status.message())
                && status.observedGeneration() == job.generation();
        // A deletion is told of with the job as it last was.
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

    private List<Job> jobs() {
        Instant since = aloneSince;
        List<Job> all = resources.activeJobs();
        return since == null
                ? all
                : all.stream()
                        .filter(job ->
                                job.status().phase().ended() || !job.createdAt().isBefore(since))
                        .toList();
    }

    private List<Worker> workers() {
        return aloneSince == null ? resources.list(Worker.class) : List.of();
    }
}
