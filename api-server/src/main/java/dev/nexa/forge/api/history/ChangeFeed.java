package dev.nexa.forge.api.history;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.tasks.TaskThread;
import dev.nexa.forge.platform.logs.LogFields;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.PipelineRun;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Watches Jobs, runs and endpoints, and hands the latest state of each changed resource to a listener. */
@Singleton
public final class ChangeFeed {
    private static final Logger LOG = LoggerFactory.getLogger(ChangeFeed.class);

    /** A short job changes five times within this delay, and is recorded once. Readers flush instead of waiting. */
    private static final Duration BATCH_DELAY = Duration.ofMillis(100);

    private final Resources resources;
    private final TaskThread thread;
    private final Clock clock;
    private final List<Resources.Watch> watches = new ArrayList<>();

    /** This holds the latest unrecorded change of each resource, by uid. */
    private final Map<String, Change> pending = new ConcurrentHashMap<>();

    private final AtomicBoolean flushScheduled = new AtomicBoolean();
    private volatile @Nullable Listener listener;
    private boolean caughtUp;

    public interface Listener {
        /** Adds what changed while no server was watching to the feed. It is called until it succeeds once. */
        void catchUp();

        /** A change for which this throws stays in the feed, and is retried. */
        void record(ForgeResource resource, Instant at);
    }

    private record Change(ForgeResource resource, Instant at) {
        Change orLater(Change other) {
            return other.resource().version() >= resource.version() ? other : this;
        }
    }

    ChangeFeed(Resources resources, TaskThread thread, Clock clock) {
        this.resources = resources;
        this.thread = thread;
        this.clock = clock;
    }

    public void start(Listener listener) {
        this.listener = listener;
        watches.add(resources.watch(Job.class, this::changed));
        watches.add(resources.watch(PipelineRun.class, this::changed));
        watches.add(resources.watch(ModelEndpoint.class, this::changed));
    }

    public void stop() {
        watches.forEach(Resources.Watch::close);
    }

    /** Returns once every change so far is recorded, so that a list or a bill is as recent as what its reader has seen. */
    public synchronized void flush() {
        Listener recorder = requireNonNull(listener, "the feed has not been started");
        if (!caughtUp) {
            recorder.catchUp();
            caughtUp = true;
        }
        List<Change> due = pending.values().stream()
                .sorted(Comparator.comparing(Change::at))
                .toList();
        for (Change change : due) {
            try {
                recorder.record(change.resource(), change.at());
                pending.remove(change.resource().uid(), change);
            } catch (RuntimeException e) {
                LogFields.about(change.resource(), LOG.atWarn())
                        .log("{} is not recorded yet: {}", change.resource().name(), e.toString());
            }
        }
    }

    public void add(ForgeResource resource) {
        pending.merge(resource.uid(), new Change(resource, clock.instant()), Change::orLater);
    }

    /** Adds a deletion that no server saw, unless the watch has reported the resource meanwhile. */
    public void addMissedDeletion(ForgeResource resource, Instant lastAlive) {
        pending.putIfAbsent(resource.uid(), new Change(resource, lastAlive));
    }

    private void changed(ForgeResource resource) {
        add(resource);
        if (!flushScheduled.getAndSet(true)) {
            thread.schedule(BATCH_DELAY, () -> {
                flushScheduled.set(false);
                flush();
            });
        }
    }
}
