package dev.nexa.forge.api.inference;

import dev.nexa.forge.resources.ModelEndpoint;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.Gauge;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import jakarta.inject.Singleton;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** What this server's gateway has seen of each endpoint. */
@Singleton
final class EndpointMetrics {
    private static final int MAX_ENDPOINTS = 1000;

    private final Set<List<String>> labelled = new HashSet<>();

    final Counter requests;
    final Counter tokens;
    final Gauge inFlight;
    final Gauge queued;
    final Histogram firstToken;
    final Histogram speed;

    EndpointMetrics(Optional<PrometheusRegistry> served) {
        PrometheusRegistry registry = served.orElseGet(PrometheusRegistry::new);
        requests = Counter.builder()
                .name("forge_endpoint_requests_total")
                .help("Finished requests. 499 is a client that left, and 502 an answer that broke off.")
                .labelNames("tenant", "endpoint", "status")
                .register(registry);
        tokens = Counter.builder()
                .name("forge_endpoint_tokens_total")
                .help("Tokens of prompts and of completions.")
                .labelNames("tenant", "endpoint", "kind")
                .register(registry);
        inFlight = Gauge.builder()
                .name("forge_endpoint_requests_in_flight")
                .help("Requests that are waiting or being answered.")
                .labelNames("tenant", "endpoint")
                .register(registry);
        queued = Gauge.builder()
                .name("forge_endpoint_queue_depth")
                .help("Requests that have not had their first token.")
                .labelNames("tenant", "endpoint")
                .register(registry);
        firstToken = Histogram.builder()
                .name("forge_endpoint_time_to_first_token_seconds")
                .help("From a request's arrival to its first token.")
                .labelNames("tenant", "endpoint")
                .classicOnly()
                .classicUpperBounds(0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
                .register(registry);
        speed = Histogram.builder()
                .name("forge_endpoint_tokens_per_second")
                .help("A request's completion tokens over its whole time.")
                .labelNames("tenant", "endpoint")
                .classicOnly()
                .classicUpperBounds(1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000)
                .register(registry);
    }

    /** Returns the values of the labels {@code tenant} and {@code endpoint}, of which there are only so many. */
    synchronized List<String> labels(ModelEndpoint endpoint) {
        List<String> own = List.of(endpoint.tenant(), endpoint.name());
        if (labelled.size() < MAX_ENDPOINTS) {
            labelled.add(own);
        }
        return labelled.contains(own) ? own : List.of("(other)", "(other)");
    }
}
