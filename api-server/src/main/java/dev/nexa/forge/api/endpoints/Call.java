package dev.nexa.forge.api.endpoints;

import dev.nexa.forge.resources.ModelEndpoint;
import io.prometheus.metrics.model.snapshots.Unit;
import java.util.List;
import java.util.function.Consumer;

/** One request's way through the gateway, from its arrival to its last byte. */
final class Call {
    static final int CLIENT_LEFT = 499;

    private final EndpointMetrics metrics;
    private final String tenant;
    private final String name;
    private final Consumer<TokenCounts> ended;
    private final long arrivedAt = System.nanoTime();
    private boolean queued = true;
    private boolean over;

    record TokenCounts(long prompt, long completion) {
        static final TokenCounts NONE = new TokenCounts(0, 0);
    }

    /** {@code ended} is called once. */
    Call(ModelEndpoint endpoint, EndpointMetrics metrics, Consumer<TokenCounts> ended) {
        this.metrics = metrics;
        List<String> labels = metrics.labels(endpoint);
        this.tenant = labels.get(0);
        this.name = labels.get(1);
        this.ended = ended;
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
    synchronized void end(int status, TokenCounts counts) {
        if (over) {
            return;
        }
        over = true;
        leaveQueue();
        metrics.inFlight.labelValues(tenant, name).dec();
        metrics.requests.labelValues(tenant, name, Integer.toString(status)).inc();
        metrics.tokens.labelValues(tenant, name, "prompt").inc(counts.prompt);
        metrics.tokens.labelValues(tenant, name, "completion").inc(counts.completion);
        if (counts.completion > 0) {
            metrics.speed
                    .labelValues(tenant, name)
                    .observe(counts.completion / Unit.nanosToSeconds(System.nanoTime() - arrivedAt));
        }
        ended.accept(counts);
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
