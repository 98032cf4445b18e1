package dev.nexa.forge.api;

import dev.nexa.forge.api.auth.Permissions;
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

/**
 * Serves metrics in local mode, which has no metrics port. They cover every tenant, so only the administrator may read
 * them.
 */
@Controller
@Secured(Permissions.ADMIN)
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
