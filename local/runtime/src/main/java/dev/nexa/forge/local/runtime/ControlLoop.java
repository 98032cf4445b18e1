package dev.nexa.forge.local.runtime;

import dev.nexa.forge.operator.Reconcilers;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Worker;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Drives the reconcilers in local mode: one queue and one thread for each kind. */
public final class ControlLoop implements ReconcileQueue, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ControlLoop.class);
    private static final Duration ERROR_RETRY_DELAY = Duration.ofSeconds(2);

    private final Resources resources;
    private final Clock clock;
    private final Map<Class<?>, WorkQueue<?>> lanes = new ConcurrentHashMap<>();
    private final List<Resources.Watch> watches = new ArrayList<>();

    public ControlLoop(Resources resources, Clock clock) {
        this.resources = resources;
        this.clock = clock;
    }

    /** Reacts to changes from now on. Resources that do not change are left alone until {@link #resume}. */
    public void start(Reconcilers reconcilers) {
        reconcilers.all().forEach(reconciler -> lanes.put(reconciler.kind(), new WorkQueue<>(reconciler)));
        for (Reconciler<?> reconciler : reconcilers.all()) {
            watches.add(resources.watch(reconciler.kind(), resource -> {
                wake(reconciler.kind(), ResourceKey.of(resource));
                reconcilers.changed(resource);
            }));
        }
        // Local mode keeps no warm workers, but jobs wait for remote ones.
        watches.add(resources.watch(Worker.class, reconcilers::changed));
    }

    /** Picks up whatever was going on when the last process stopped. */
    public void resume() {
        lanes.values().forEach(WorkQueue::resume);
    }

    @Override
    public void wake(Class<? extends ForgeResource> kind, ResourceKey key) {
        WorkQueue<?> lane = lanes.get(kind);
        if (lane != null) {
            lane.wake(key);
        }
    }

    /** Returns once no reconciler is running. */
    @Override
    public void close() {
        watches.forEach(Resources.Watch::close);
        lanes.values().forEach(WorkQueue::close);
    }

    private final class WorkQueue<T extends ForgeResource> {
        private final Reconciler<T> reconciler;
        private final Set<ResourceKey> queued = ConcurrentHashMap.newKeySet();
        private final ScheduledThreadPoolExecutor thread;

        WorkQueue(Reconciler<T> reconciler) {
            this.reconciler = reconciler;
            // Work that arrives after closing is dropped: the next start finds it in the table.
            thread = new ScheduledThreadPoolExecutor(
                    1, task -> new Thread(task, "reconcile-" + reconciler.kind().getSimpleName()), (task, pool) -> {});
            thread.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        }

        void resume() {
            resources.list(reconciler.kind()).forEach(resource -> wake(ResourceKey.of(resource)));
        }

        void wake(ResourceKey key) {
            if (queued.add(key)) {
                thread.execute(() -> reconcile(key));
            }
        }

        private void reconcile(ResourceKey key) {
            queued.remove(key);
            if (thread.isShutdown()) {
                return;
            }
            try {
                Optional<T> resource = resources.get(reconciler.kind(), key.tenant(), key.name());
                if (resource.isEmpty()) {
                    reconciler.deleted(key);
                } else {
                    reconciler
                            .reconcile(resource.get())
                            .ifPresent(time -> wakeAfter(key, Duration.between(clock.instant(), time)));
                }
            } catch (ConflictException e) {
                wake(key);
            } catch (IOException | RuntimeException | LinkageError e) {
                LOG.warn(
                        "Could not reconcile {} {}; trying again",
                        reconciler.kind().getSimpleName(),
                        key,
                        e);
                wakeAfter(key, ERROR_RETRY_DELAY);
            }
        }

        private void wakeAfter(ResourceKey key, Duration delay) {
            Future<?> unused = thread.schedule(() -> wake(key), delay.toMillis() + 1, TimeUnit.MILLISECONDS);
        }

        void close() {
            thread.shutdown();
            try {
                if (!thread.awaitTermination(10, TimeUnit.SECONDS)) {
                    thread.shutdownNow();
                }
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
