package dev.nexa.forge.api.workers;

import dev.nexa.forge.api.heartbeats.WorkerActivity;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.settings.Settings;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Marks remote workers dead when their heartbeats stop. The API server does this and not the operator, because only it
 * knows whether anyone was listening: the timeout counts from its own start, or from its last failed check.
 */
@Singleton
final class LivenessMonitor {
    private static final Logger LOG = LoggerFactory.getLogger(LivenessMonitor.class);

    /** Jobs keep waiting this long for a worker that has gone, because a rented machine often comes back. */
    private static final Duration RETENTION = Duration.ofDays(1);

    private final Resources resources;
    private final Fleet fleet;
    private final WorkerActivity activity;
    private final Duration timeout;
    private final Clock clock;
    private final ScheduledExecutorService alarm =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "worker-liveness"));

    private volatile Instant listeningSince;

    LivenessMonitor(Resources resources, Fleet fleet, WorkerActivity activity, Settings settings, Clock clock) {
        this.resources = resources;
        this.fleet = fleet;
        this.activity = activity;
        this.timeout = Duration.ofSeconds(settings.workerTimeoutSeconds());
        this.clock = clock;
        listeningSince = clock.instant();
    }

    @EventListener
    void start(ServerStartupEvent started) {
        listeningSince = clock.instant();
        scheduleCheck(listeningSince.plus(timeout));
    }

    @PreDestroy
    void stop() {
        alarm.shutdownNow();
    }

    /**
     * Acts on the deadlines that have passed, and returns the next. A worker that registers meanwhile cannot have an
     * earlier one.
     */
    Instant check(List<Worker> workers) {
        Instant now = clock.instant();
        Instant next = now.plus(timeout);
        for (Worker worker : workers) {
            if (worker.getSpec().remote() == null) {
                continue;
            }
            Instant heard =
                    activity.latest(worker).map(WorkerActivity.Latest::heardAt).orElseGet(worker::createdAt);
            Instant deadline = Collections.max(List.of(heard, listeningSince)).plus(timeout);
            if (now.isBefore(deadline)) {
                next = Collections.min(List.of(next, deadline));
            } else if (!worker.presence().gone()) {
                fleet.mark(
                        worker,
                        Presence.DEAD,
                        "it has sent no heartbeat since " + heard.truncatedTo(ChronoUnit.SECONDS));
            } else if (!now.isBefore(heard.plus(RETENTION))) {
                fleet.remove(worker);
            }
        }
        return next;
    }

    private void runCheck() {
        Instant next;
        try {
            next = check(resources.list(Worker.class));
        } catch (RuntimeException e) {
            LOG.warn("Could not check which workers are alive", e);
            listeningSince = clock.instant();
            next = listeningSince.plus(timeout);
        }
        scheduleCheck(next);
    }

    private void scheduleCheck(Instant time) {
        if (!alarm.isShutdown()) {
            Future<?> unused = alarm.schedule(
                    this::runCheck, Duration.between(clock.instant(), time).toMillis() + 1, TimeUnit.MILLISECONDS);
        }
    }
}
