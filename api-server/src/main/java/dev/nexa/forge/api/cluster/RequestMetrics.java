package dev.nexa.forge.api.cluster;

import io.micronaut.context.annotation.Requires;
import io.micronaut.core.annotation.Order;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.BasicHttpAttributes;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.Unit;

/** Times every request, if there is a metrics registry. It runs first, so that rejected requests count too. */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
@Order(Ordered.HIGHEST_PRECEDENCE)
@Requires(beans = PrometheusRegistry.class)
final class RequestMetrics {
    private static final String STARTED = "forge.started";

    private final Histogram seconds;

    RequestMetrics(PrometheusRegistry registry) {
        seconds = Histogram.builder()
                .name("forge_http_request_duration_seconds")
                .help("From a request's arrival to its response's headers.")
                .labelNames("method", "route", "status")
                .classicOnly()
                .register(registry);
    }

    @RequestFilter
    void start(HttpRequest<?> request) {
        request.setAttribute(STARTED, System.nanoTime());
    }

    @ResponseFilter
    void finish(HttpRequest<?> request, HttpResponse<?> response) {
        // The labels are the route's template and the method's enum, so that clients cannot create new series.
        String route = BasicHttpAttributes.getUriTemplate(request).orElse("none");
        request.getAttribute(STARTED, Long.class)
                .ifPresent(started -> seconds.labelValues(
                                request.getMethod().name(), route, Integer.toString(response.code()))
                        .observe(Unit.nanosToSeconds(System.nanoTime() - started)));
    }
}
