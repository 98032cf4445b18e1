package dev.nexa.forge.api.webhooks;

import dev.nexa.forge.views.DeliveryView;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends the deliveries that are due. It polls the outbox, because another replica may have added to it or died. */
@Singleton
public final class WebhookDispatcher {
    private static final Logger LOG = LoggerFactory.getLogger(WebhookDispatcher.class);
    private static final Duration POLL_INTERVAL = Duration.ofMillis(500);
    private static final int MAX_CONCURRENCY = 32;

    /** This keeps one tenant's slow receiver from delaying the others. */
    private static final int MAX_CONCURRENCY_PER_TENANT = 4;

    private final Outbox outbox;
    private final WebhookSender sender;
    private final Clock clock;
    private final Instant started;
    private final ScheduledExecutorService dispatcher =
            Executors.newSingleThreadScheduledExecutor(WebhookDispatcher::thread);
    private final ExecutorService senders = Executors.newCachedThreadPool(WebhookDispatcher::thread);

    /** This lists the tenant of each delivery in flight. */
    private final List<String> inFlight = new ArrayList<>();

    WebhookDispatcher(Outbox outbox, WebhookSender sender, Clock clock) {
        this.outbox = outbox;
        this.sender = sender;
        this.clock = clock;
        this.started = clock.instant();
    }

    public void start() {
        var unused =
                dispatcher.scheduleWithFixedDelay(this::dispatch, 0, POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    /**
     * Waits for the due deliveries and their first retry. A server calls this before it stops with no successor.
     *
     * @return the deliveries since start-up that are still pending
     */
    public synchronized List<DeliveryView> finish() throws InterruptedException {
        Duration retry = WebhookSender.INITIAL_BACKOFF.multipliedBy(2);
        Instant limit = clock.instant().plus(WebhookSender.TIMEOUT).plus(retry);
        while ((!inFlight.isEmpty() || outbox.anyDueWithin(retry))
                && clock.instant().isBefore(limit)) {
            dispatch();
            wait(POLL_INTERVAL.toMillis());
        }
        return outbox.pendingSince(started);
    }

    /** An interrupted delivery is retried once its lease has expired. */
    public void stop() throws InterruptedException {
        synchronized (this) {
            dispatcher.shutdown();
            senders.shutdown();
        }
        boolean unused = senders.awaitTermination(2, TimeUnit.SECONDS);
    }

    private synchronized void dispatch() {
        try {
            while (inFlight.size() < MAX_CONCURRENCY && !senders.isShutdown()) {
                Optional<Outbox.LeasedDelivery> next = outbox.take(inFlight.stream()
                        .filter(tenant -> Collections.frequency(inFlight, tenant) >= MAX_CONCURRENCY_PER_TENANT)
                        .toList());
                if (next.isEmpty()) {
                    return;
                }
                inFlight.add(next.get().tenant());
                senders.execute(() -> send(next.get()));
            }
        } catch (RuntimeException e) {
            LOG.warn("The webhooks' outbox cannot be read: {}", e.toString());
        }
    }

    private void send(Outbox.LeasedDelivery lease) {
        try {
            sender.send(lease);
        } catch (RuntimeException e) {
            LOG.warn("{} will be retried: {}", lease.id(), e.toString());
        } finally {
            ended(lease);
        }
    }

    private synchronized void ended(Outbox.LeasedDelivery lease) {
        inFlight.remove(lease.tenant());
        dispatch();
        notifyAll();
    }

    private static Thread thread(Runnable task) {
        Thread thread = new Thread(task, "webhooks");
        thread.setDaemon(true);
        return thread;
    }
}
