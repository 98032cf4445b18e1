package dev.nexa.forge.operator.kubernetes;

import io.prometheus.metrics.core.metrics.Summary;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.instrumentation.jvm.JvmMetrics;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.Unit;

/** The operator's metrics, including reconcile counts. */
final class Metrics {
    final PrometheusRegistry registry = new PrometheusRegistry();

    private final Summary reconciles = Summary.builder()
            .name("forge_reconcile_seconds")
            .help("Time spent reconciling.")
            .labelNames("kind", "outcome")
            .register(registry);

    Metrics() {
        JvmMetrics.builder().register(registry);
    }

    void reconciled(String kind, String outcome, long nanos) {
        reconciles.labelValues(kind, outcome).observe(Unit.nanosToSeconds(nanos));
    }

    String text() {
        return PrometheusTextFormatWriter.create().toDebugString(registry.scrape());
    }
}
