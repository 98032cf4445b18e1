package dev.nexa.forge.api.history;

import dev.nexa.forge.api.billing.Billing;
import dev.nexa.forge.api.billing.Budgets;
import dev.nexa.forge.api.billing.Meters;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.webhooks.CompletionEvents;
import dev.nexa.forge.platform.logs.LogFields;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.settings.Settings;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries changes to resources into the history, the ledger and the webhooks' outbox, whoever made them. Every server has one, and what two
 * of them both record counts once.
 */
@Singleton
public final class Recorder {
    private static final Logger LOG = LoggerFactory.getLogger(Recorder.class);
    /** A short job changes five times in this time, and is then recorded once. Readers do not wait for it: they flush. */
    private static final Duration BATCH_DELAY = Duration.ofMillis(100);

    private static final Duration BUDGET_CHECK_INTERVAL = Duration.ofSeconds(2);
    private static final Duration EXPIRY_INTERVAL = Duration.ofSeconds(1);
    private static final Duration METERING_INTERVAL = Duration.ofMinutes(1);

    private final Resources resources;
    private final TenantProvisioner homes;
    private final History history;
    private final Billing billing;
    private final Meters meters;
    private final Budgets budgets;
    private final CompletionEvents endings;
    private final Expiry expiry;
    private final Clock clock;
    private final List<Resources.Watch> watches = new ArrayList<>();
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "recorder"));

    /** The latest change to each resource, by uid. */
    private final Map<String, Change> changes = new ConcurrentHashMap<>();

    private final AtomicBoolean flushDue = new AtomicBoolean();
    private boolean caughtUp;

    private record Change(ForgeResource resource, Instant at) {
        Change orLater(Change other) {
            return other.resource().version() >= resource.version() ? other : this;
        }
    }

    Recorder(
            Resources resources,
            TenantProvisioner homes,
            History history,
            Billing billing,
            Meters meters,
            Budgets budgets,
            CompletionEvents endings,
            Settings settings,
            Clock clock) {
        this.resources = resources;
        this.homes = homes;
        this.history = history;
        this.billing = billing;
        this.meters = meters;
        this.budgets = budgets;
        this.endings = endings;
        this.expiry = new Expiry(resources, settings, this::recordAlone, clock);
        this.clock = clock;
    }

    public void start() {
        billing.start();
        meters.resume();
        watches.add(resources.watch(Job.class, this::changed));
        watches.add(resources.watch(PipelineRun.class, this::changed));
        watches.add(resources.watch(ModelEndpoint.class, this::changed));
        repeat(BUDGET_CHECK_INTERVAL, () -> {
            flush();
            budgets.enforce();
        });
        repeat(EXPIRY_INTERVAL, expiry::sweep);
        repeat(METERING_INTERVAL, meters::readAll);
    }

    /** Returns once every change so far is recorded, so that a list or a bill is no older than what its reader has seen. */
    public synchronized void flush() {
        if (!caughtUp) {
            catchUp();
            caughtUp = true;
        }
        List<Change> due = changes.values().stream()
                .sorted(Comparator.comparing(Change::at))
                .toList();
        for (Change change : due) {
            try {
                record(change.resource(), change.at());
                expiry.note(change.resource());
                changes.remove(change.resource().uid(), change);
            } catch (RuntimeException e) {
                LogFields.about(change.resource(), LOG.atWarn())
                        .log("{} is not recorded yet: {}", change.resource().name(), e.toString());
            }
        }
    }

    /** Records what is left, before the database goes. */
    public void stop() throws InterruptedException {
        watches.forEach(Resources.Watch::close);
        thread.shutdown();
        if (thread.awaitTermination(5, TimeUnit.SECONDS)) {
            logged(this::flush).run();
            logged(meters::readAll).run();
        }
    }

    private void changed(ForgeResource resource) {
        note(resource);
        try {
            if (!flushDue.getAndSet(true)) {
                var unused = thread.schedule(
                        logged(() -> {
                            flushDue.set(false);
                            flush();
                        }),
                        BATCH_DELAY.toMillis(),
                        TimeUnit.MILLISECONDS);
            }
        } catch (RejectedExecutionException stopping) {
            // The next start catches up.
        }
    }

    private void note(ForgeResource resource) {
        changes.merge(resource.uid(), new Change(resource, clock.instant()), Change::orLater);
    }

    /** Finds what changed while no server was watching. */
    private void catchUp() {

        for (Class<? extends ForgeResource> kind : List.of(Job.class, PipelineRun.class)) {
            Set<String> live = new HashSet<>();
            List<? extends ForgeResource> present = resources.list(kind);
            Map<String, Long> kept = history.versions(present);
            for (ForgeResource resource : present) {
                live.add(resource.uid());
                expiry.note(resource);
                // The history can have an ending that the outbox has not: a repeated submission saves it too.
                if (CompletionEvents.hasWebhooks(resource)
                        || resource.version() != kept.getOrDefault(resource.uid(), -1L)) {
                    note(resource);
                }
            }
            for (ForgeResource unfinished : history.unfinished(kind)) {
                if (!live.contains(unfinished.uid())) {
                    changes.putIfAbsent(unfinished.uid(), new Change(unfinished, lastAlive(unfinished)));
                }
            }
        }
    }

    /** Nobody saw when it was deleted. */
    private Instant lastAlive(ForgeResource resource) {
        return resource instanceof Job job ? billing.lastHeard(job) : resource.createdAt();
    }

    private synchronized void recordAlone(ForgeResource resource) {
        record(resource, clock.instant());
    }

    /** The history comes last: a version that it has needs no more billing or telling. */
    private void record(ForgeResource resource, Instant at) {
        if (resource instanceof Job job) {
            boolean deleted = !job.status().phase().ended() && !exists(job);
            if (!deleted || !history.hasEndOf(job)) {
                Job settled = billing.settle(deleted ? DeletedResources.of(job, at) : job);
                endings.tell(settled);
                history.save(settled);
            }
        } else if (resource instanceof PipelineRun run) {
            boolean deleted = !run.status().phase().ended() && !exists(run);
            if (!deleted || !history.hasEndOf(run)) {
                PipelineRun last = deleted ? DeletedResources.of(run, at) : run;
                endings.tell(last);
                history.save(last);
            }
        } else {
            meters.readEndpoints(resource.tenant(), at);
        }
    }

    /** What is in a namespace that is no longer served cannot be seen, and is left as it was. */
    private boolean exists(ForgeResource resource) {
        Predicate<ForgeResource> same = found -> found.uid().equals(resource.uid());
        // A deletion that the watch has yet to show is recorded when it does.
        return !homes.serves(resource.tenant())
                || resources
                        .lastSeen(resource.getClass(), resource.tenant(), resource.name())
                        .filter(same)
                        .isPresent()
                || resources
                        .get(resource.getClass(), resource.tenant(), resource.name())
                        .filter(same)
                        .isPresent();
    }

    private void repeat(Duration every, Runnable task) {
        var unused = thread.scheduleWithFixedDelay(logged(task), 0, every.toMillis(), TimeUnit.MILLISECONDS);
    }

    private static Runnable logged(Runnable task) {
        return () -> {
            try {
                task.run();
            } catch (RuntimeException e) {
                LOG.warn("recording failed, and will be tried again: {}", e.toString());
            }
        };
    }
}
