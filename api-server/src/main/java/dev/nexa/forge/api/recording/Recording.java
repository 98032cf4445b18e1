package dev.nexa.forge.api.recording;

import dev.nexa.forge.api.billing.BillingTasks;
import dev.nexa.forge.api.billing.Meters;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.tasks.TaskThread;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.PipelineRun;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.List;

/** Connects the change feed to the history, billing and expiry. Every replica runs this, so each write is idempotent. */
@Singleton
public final class Recording implements ChangeFeed.Listener {
    private final Resources resources;
    private final ChangeFeed changes;
    private final HistoryRecorder history;
    private final BillingTasks billing;
    private final Meters meters;
    private final Expiry expiry;
    private final EndpointTasks endpoints;
    private final TaskThread thread;

    Recording(
            Resources resources,
            ChangeFeed changes,
            HistoryRecorder history,
            BillingTasks billing,
            Meters meters,
            Expiry expiry,
            EndpointTasks endpoints,
            TaskThread thread) {
        this.resources = resources;
        this.changes = changes;
        this.history = history;
        this.billing = billing;
        this.meters = meters;
        this.expiry = expiry;
        this.endpoints = endpoints;
        this.thread = thread;
    }

    public void start() {
        billing.recover();
        changes.start(this);
        billing.start();
        expiry.start();
        endpoints.start();
    }

    /** Records what is left, before the database closes. */
    public void stop() throws InterruptedException {
        changes.stop();
        thread.stop(changes::flush, meters::readAll, endpoints::flush);
    }

    @Override
    public void catchUp() {
        for (Class<? extends ForgeResource> kind : List.of(Job.class, PipelineRun.class)) {
            List<? extends ForgeResource> present = resources.list(kind);
            present.forEach(expiry::track);
            history.catchUp(kind, present);
        }
        resources.list(ModelEndpoint.class).forEach(endpoints::changed);
    }

    @Override
    public void record(ForgeResource resource, Instant at) {
        if (resource instanceof ModelEndpoint endpoint) {
            meters.changed(endpoint, at);
            endpoints.changed(endpoint);
        } else {
            history.record(resource, at);
            expiry.track(resource);
        }
    }
}
