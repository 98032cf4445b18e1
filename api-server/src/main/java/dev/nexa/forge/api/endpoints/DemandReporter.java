package dev.nexa.forge.api.endpoints;

import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Demand;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.Scaling;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts this server's requests in flight, and writes them to each endpoint's status, from which the operator scales. */
@Singleton
public final class DemandReporter {
    private static final Logger LOG = LoggerFactory.getLogger(DemandReporter.class);
    private static final Duration INTERVAL = Duration.ofSeconds(1);

    /** A report outlasts the endpoint's delay by a quarter, and by at least this, so that steady traffic seldom writes. */
    private static final Duration MIN_SLACK = INTERVAL.multipliedBy(3);

    private final Resources resources;
    private final Clock clock;
    private final String server = UUID.randomUUID().toString().substring(0, 8);
    private final Map<Key, Load> loads = new HashMap<>();
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "demand"));
    private long intervalStart = System.nanoTime();

    private record Key(String tenant, String name) {}

    private static final class Load {
        int inFlight;
        long requestNanos;
        long changedAt = System.nanoTime();

        void change(int by) {
            long now = System.nanoTime();
            requestNanos += inFlight * (now - changedAt);
            changedAt = now;
            inFlight += by;
        }
    }

    DemandReporter(Resources resources, Clock clock) {
        this.resources = resources;
        this.clock = clock;
        var unused = thread.scheduleWithFixedDelay(
                () -> averages().forEach(this::report),
                INTERVAL.toMillis(),
                INTERVAL.toMillis(),
                TimeUnit.MILLISECONDS);
    }

    /** Counts a request until the result is first run. */
    synchronized Runnable enter(ModelEndpoint endpoint) {
        Load load = loads.computeIfAbsent(new Key(endpoint.tenant(), endpoint.name()), key -> new Load());
        load.change(1);
        AtomicBoolean left = new AtomicBoolean();
        return () -> {
            if (!left.getAndSet(true)) {
                leave(load);
            }
        };
    }

    private synchronized void leave(Load load) {
        load.change(-1);
    }

    /** Asks for a replica without waiting for the next report. */
    void wake(ModelEndpoint endpoint) {
        thread.execute(() -> report(new Key(endpoint.tenant(), endpoint.name()), 0));
    }

    @PreDestroy
    void stop() {
        thread.shutdownNow();
    }

    private synchronized Map<Key, Integer> averages() {
        Map<Key, Integer> averages = new HashMap<>();
        loads.values().forEach(load -> load.change(0));
        long elapsed = System.nanoTime() - intervalStart;
        intervalStart += elapsed;
        loads.forEach((key, load) -> {
            averages.put(key, Math.round((float) load.requestNanos / elapsed));
            load.requestNanos = 0;
        });
        loads.values().removeIf(load -> load.inFlight == 0);
        return averages;
    }

    private void report(Key key, int requests) {
        try {
            if (resources
                    .lastSeen(ModelEndpoint.class, key.tenant, key.name)
                    .flatMap(seen -> reported(seen, requests))
                    .isPresent()) {
                ConflictException.retrying(() -> resources
                        .get(ModelEndpoint.class, key.tenant, key.name)
                        .flatMap(endpoint -> reported(endpoint, requests))
                        .map(resources::updateStatus));
            }
        } catch (RuntimeException e) {
            LOG.warn("The requests of the endpoint {} are not reported: {}", key.name, e.toString());
        }
    }

    /** Returns nothing if the endpoint does not scale, or if its status already says as much. */
    private Optional<ModelEndpoint> reported(ModelEndpoint endpoint, int requests) {
        // The current spec may have been refused.
        ModelEndpointSpec spec = endpoint.status().served();
        if (spec == null || (spec.minReplicas() == spec.maxReplicas() && spec.pool() == null)) {
            return Optional.empty();
        }
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        Duration delay = Scaling.scaleDownAfter(spec.scaleDownAfter());
        Demand needed = new Demand(server, requests, now.plus(delay).plus(INTERVAL));
        if (endpoint.status().demand().stream().anyMatch(report -> report.covers(needed))) {
            return Optional.empty();
        }
        Duration slack = Collections.max(List.of(MIN_SLACK, delay.dividedBy(4)));
        Demand added = new Demand(server, requests, now.plus(delay).plus(slack));
        List<Demand> demand = new ArrayList<>(endpoint.status().demand());
        demand.removeIf(added::covers);
        demand.add(added);
        return Optional.of(endpoint.withStatus(ModelEndpointStatusBuilder.builder(endpoint.status())
                .demand(demand)
                .build()));
    }
}
