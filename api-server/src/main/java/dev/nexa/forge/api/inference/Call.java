package dev.nexa.forge.api.inference;

import dev.nexa.forge.resources.ModelEndpoint;
import io.prometheus.metrics.model.snapshots.Unit;
import java.util.List;

/** One request's way through the gateway, from its arrival to its last byte. */
final class Call {
    private final EndpointMetrics metrics;
    private final String tenant;
    private final String name;
    private final long arrivedAt = System.nanoTime();
    private boolean queued = true;
    private boolean over;

    Call(ModelEndpoint endpoint, EndpointMetrics metrics) {
        this.metrics = metrics;
        List<String> labels = metrics.labels(endpoint);
        this.tenant = labels.get(0);
        this.name = labels.get(1);
        metrics.inFlight.labelValues(tenant, name).inc();
        metrics.queued.labelValues(tenant, name).inc();
    }

    /** Takes the time of a token, from {@link System#nanoTime}. Only the first counts. */
    synchronized void token(long at) {
        if (leaveQueue()) {
            metrics.firstToken.labelValues(tenant, name).observe(Unit.nanosToSeconds(at - arrivedAt));
        }
    }

    /** Only the first ending counts. */
    synchronized void end(Transcript said) {
        if (over) {
            return;
        }
        over = true;
        leaveQueue();
        metrics.inFlight.labelValues(tenant, name).dec();
        metrics.requests
                .labelValues(tenant, name, Integer.toString(said.status))
                .inc();
        metrics.tokens.labelValues(tenant, name, "prompt").inc(said.promptTokens);
        metrics.tokens.labelValues(tenant, name, "completion").inc(said.completionTokens);
        if (said.completionTokens > 0) {
            metrics.speed
                    .labelValues(tenant, name)
                    .observe(said.completionTokens / Unit.nanosToSeconds(System.nanoTime() - arrivedAt));
        }
    }

    private boolean leaveQueue() {
        boolean was = queued;
        if (was) {
            queued = false;
            metrics.queued.labelValues(tenant, name).dec();
        }
        return was;
    }
}
