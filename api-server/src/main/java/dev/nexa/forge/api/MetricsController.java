package dev.nexa.forge.api;

import dev.nexa.forge.api.auth.Roles;
import dev.nexa.forge.api.routes.Describe;
import io.micronaut.context.annotation.Requires;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;

/** Local mode has no port for metrics. They cover every tenant, so they are the administrator's. */
@Controller
@Secured(Roles.ADMIN)
@ExecuteOn(TaskExecutors.BLOCKING)
@Requires(beans = PrometheusRegistry.class)
final class MetricsController {
    private final PrometheusRegistry registry;

    MetricsController(PrometheusRegistry registry) {
        this.registry = registry;
    }

    @Get(value = "/metrics", produces = MediaType.TEXT_PLAIN)
    @Describe("Gives this process's metrics, in Prometheus' text format")
    String metrics() {
        return PrometheusTextFormatWriter.create().toDebugString(registry.scrape());
    }
}
