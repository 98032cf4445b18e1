package dev.nexa.forge.api.housekeeping;

import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.openai.BatchRequests;
import dev.nexa.forge.api.webhooks.DeliveryPruner;
import dev.nexa.forge.platform.storage.OrphanedBlobs;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Removes unused data at start-up and then every hour. Every replica does so independently. */
@Singleton
final class Housekeeping {
    private static final Logger LOG = LoggerFactory.getLogger(Housekeeping.class);

    private final OrphanedBlobs leftovers;
    private final DeliveryPruner deliveries;
    private final BatchRequests batches;
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "housekeeping"));

    Housekeeping(ServerContext serverContext, DeliveryPruner deliveries, BatchRequests batches) {
        this.leftovers = new OrphanedBlobs(serverContext.blobs(), serverContext.clock());
        this.deliveries = deliveries;
        this.batches = batches;
    }

    @EventListener
    void start(ServerStartupEvent started) {
        hourly("unfinished uploads", leftovers::collect);
        hourly("old webhook deliveries", deliveries::remove);
        hourly("old outcomes of batches", batches::removeOld);
    }

    @PreDestroy
    void stop() {
        thread.shutdownNow();
    }

    private void hourly(String what, Callable<Integer> removal) {
        Runnable logged = () -> {
            try {
                int count = removal.call();
                if (count > 0) {
                    LOG.info("Removed {} {}", count, what);
                }
            } catch (Exception e) {
                LOG.warn("Could not remove all {}: {}", what, e.toString());
            }
        };
        var unused = thread.scheduleWithFixedDelay(logged, 0, 1, TimeUnit.HOURS);
    }
}
