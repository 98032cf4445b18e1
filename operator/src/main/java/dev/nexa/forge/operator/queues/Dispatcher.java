package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.operator.Key;
import dev.nexa.forge.operator.Wakeups;
import dev.nexa.forge.resources.ConflictException;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.resources.Worker;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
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
    private static final long AFTER_ERROR_SECONDS = 2;

    private final Resources resources;
    private final Wakeups wakeups;
    private final Executor background;
    private final Clock clock;
    private final AtomicBoolean changed = new AtomicBoolean();
    private final Set<String> changedFleets = ConcurrentHashMap.newKeySet();

    private volatile Room room;
    private volatile @Nullable Instant aloneSince;
    private Map<Key, Turn> turns = new HashMap<>();

    public Dispatcher(Resources resources, Room room, Wakeups wakeups, Executor background, Clock clock) {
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
                        && Fit.of(worker, job, needs(job)));
    }

    /** Takes a job as it is about to be saved. {@code save} must store what becomes of the turn before it returns. */
    public synchronized <T> T turn(Job job, Function<Turn, T> save) {
        Key key = Key.of(job);
        Instant now = clock.instant();
        // Every change brings a new plan, so a wait stands until its time.
        if (turns.get(key) instanceof Turn.Wait wait
                && wait.message().equals(job.status().message())
                && (wait.recheckAt() == null || wait.recheckAt().isAfter(now))) {
            return save.apply(wait);
        }
        List<Job> jobs = new ArrayList<>(jobs());
        if (jobs.stream().anyMatch(other -> other.uid().equals(job.uid()) && version(other) > version(job))) {
            throw new ConflictException(job);
        }
        jobs.removeIf(other -> other.uid().equals(job.uid()));
        jobs.add(job);
        turns = QueuePlanner.plan(jobs, workers(), room, now);
        Turn turn = requireNonNull(turns.get(key));
        try {
            T saved = save.apply(turn);
            if (turn instanceof Turn.Go) {
                turns.remove(key);
            }
            return saved;
        } catch (RuntimeException e) {
            // The plan counted on that write.
            planSoon();
            throw e;
        }
    }

    /** Takes every change to a resource. It does not block. */
    public void changed(ForgeResource resource) {
        if (resource instanceof Worker) {
            changedFleets.add(resource.tenant());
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
            for (String tenant : List.copyOf(changedFleets)) {
                changedFleets.remove(tenant);
                jobs().stream()
                        .filter(job -> job.tenant().equals(tenant) && dependsOnWorkers(job))
                        .forEach(this::wake);
            }
            if (!turns.isEmpty()) {
                List<Job> jobs = jobs();
                turns = QueuePlanner.plan(jobs, workers(), room, clock.instant());
                jobs.stream().filter(this::hasNews).forEach(this::wake);
            }
        } catch (RuntimeException e) {
            LOG.warn("Could not look at the queues; trying again", e);
            CompletableFuture.delayedExecutor(AFTER_ERROR_SECONDS, TimeUnit.SECONDS)
                    .execute(this::planSoon);
        }
    }

    private boolean hasNews(Job job) {
        Turn turn = turns.get(Key.of(job));
        return turn instanceof Turn.Go
                || (turn instanceof Turn.Wait wait
                        && !QueuePlanner.stalled(job)
                        && !wait.message().equals(job.status().message()));
    }

    private static boolean dependsOnWorkers(Job job) {
        return job.status()
                .latestAttempt()
                .filter(attempt -> attempt.open() && (attempt.worker() != null || attempt.claimedBy() == null))
                .isPresent();
    }

    private static long version(Job job) {
        return Long.parseLong(job.getMetadata().getResourceVersion());
    }

    private void wake(Job job) {
        wakeups.wake(Job.class, Key.of(job));
    }

    private List<Job> jobs() {
        Instant since = aloneSince;
        List<Job> all = resources.list(Job.class);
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
