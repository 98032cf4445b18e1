package dev.nexa.forge.operator.telemetry;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.settings.Queues;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.GaugeWithCallback;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.time.Clock;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Jobs by queue and type. One with parts is left out, as its parts are counted. */
final class JobMetrics {
    private static final String QUEUE = "queue";
    private static final String TYPE = "job_type";

    /** Tenants name the queues, and each name is a few hundred series. */
    private static final int MAX_QUEUES = 100;

    /** Neither a queue nor a stage can have this name. */
    private static final String OTHER = "(other)";

    private static final String CACHED = "cached";
    private static final List<String> ENDINGS =
            List.of(Phase.COMPLETED.label(), CACHED, Phase.FAILED.label(), Phase.CANCELLED.label());

    private final Resources resources;
    private final Counter processed;
    private final Counter errors;
    private final Counter retries;
    private final Counter rejected;
    private final Histogram duration;
    private final Set<String> queues = new HashSet<>(Set.of(Queues.DEFAULT));
    private final Set<Series> known = ConcurrentHashMap.newKeySet();

    private record Series(String queue, String type) {}

    JobMetrics(PrometheusRegistry registry, Resources resources, Clock clock) {
        this.resources = resources;
        processed = counter("processed", "Jobs that ended.")
                .labelNames(QUEUE, TYPE, "status")
                .register(registry);
        errors = counter("errors", "Jobs that failed after all retries.").register(registry);
        retries = counter("retries", "Failed attempts that another follows.").register(registry);
        rejected = counter("rejected", "Errors in which a job had no retries left, or failed before it ever ran.")
                .register(registry);
        duration = Histogram.builder()
                .name("forge_job_duration_seconds")
                .help("From an attempt's claim to its end.")
                .labelNames(QUEUE, TYPE)
                .classicOnly()
                .classicUpperBounds(1, 5, 15, 60, 300, 900, 3600, 4 * 3600, 12 * 3600, 48 * 3600)
                .register(registry);
        Predicate<JobStatus> running = status -> status.latestAttempt()
                .filter(attempt -> attempt.open() && attempt.startedAt() != null)
                .isPresent();
        Predicate<JobStatus> delayed =
                status -> status.readyAt() != null && status.readyAt().isAfter(clock.instant());
        gauge(registry, "forge_jobs_in_progress", "Jobs that a worker has claimed.", running);
        gauge(registry, "forge_jobs_delayed", "Jobs that wait for a delay or a backoff to pass.", delayed);
        gauge(
                registry,
                "forge_queue_depth",
                "Jobs that wait for anything else.",
                running.or(delayed).negate());
        Stages.onMachines().forEach(type -> begin(new Series(Queues.DEFAULT, type)));
    }

    void count(Transition change) {
        if (!(change.after() instanceof Job job) || job.getSpec().composite()) {
            return;
        }
        Series series = seriesOf(job);
        change.retried().ifPresent(failed -> {
            retries.labelValues(series.queue(), series.type()).inc();
            time(series, failed);
        });
        change.ending().ifPresent(phase -> ended(series, job.status()));
    }

    private void ended(Series series, JobStatus status) {
        processed
                .labelValues(
                        series.queue(),
                        series.type(),
                        status.cachedFrom() == null ? status.phase().label() : CACHED)
                .inc();
        // One that ends during a backoff has had its last attempt timed.
        status.latestAttempt().filter(last -> last.number() > status.retries()).ifPresent(last -> time(series, last));
        if (status.phase() == Phase.FAILED) {
            errors.labelValues(series.queue(), series.type()).inc();
            if (status.exhausted() || status.attempts().stream().allMatch(attempt -> attempt.startedAt() == null)) {
                rejected.labelValues(series.queue(), series.type()).inc();
            }
        }
    }

    private void time(Series series, Attempt attempt) {
        if (attempt.startedAt() != null && attempt.finishedAt() != null) {
            duration.labelValues(series.queue(), series.type())
                    .observe(Duration.between(attempt.startedAt(), attempt.finishedAt())
                                    .toMillis()
                            / 1000.0);
        }
    }

    private synchronized Series seriesOf(Job job) {
        String queue = job.getSpec().queueName();
        if (queues.size() < MAX_QUEUES && queue.matches(Queues.NAME)) {
            queues.add(queue);
        }
        return begin(new Series(
                queues.contains(queue) ? queue : OTHER,
                Stages.find(job.getSpec().uses()).map(Stage::name).orElse(OTHER)));
    }

    /** Prometheus sees no increase in a series that first appears at 1. */
    private Series begin(Series series) {
        if (known.add(series)) {
            ENDINGS.forEach(ending -> processed.initLabelValues(series.queue(), series.type(), ending));
            List.of(errors, retries, rejected)
                    .forEach(counter -> counter.initLabelValues(series.queue(), series.type()));
            duration.initLabelValues(series.queue(), series.type());
        }
        return series;
    }

    /** Computes the gauge from the current Jobs, so that it is also right after a restart. */
    private void gauge(PrometheusRegistry registry, String name, String help, Predicate<JobStatus> counts) {
        GaugeWithCallback.builder()
                .name(name)
                .help(help)
                .labelNames(QUEUE, TYPE)
                .callback(values -> {
                    Map<Series, Long> found = resources.activeJobs().stream()
                            .filter(job -> !job.status().phase().ended()
                                    && !job.getSpec().composite()
                                    && counts.test(job.status()))
                            .collect(Collectors.groupingBy(this::seriesOf, Collectors.counting()));
                    known.forEach(series ->
                            values.call((double) found.getOrDefault(series, 0L), series.queue(), series.type()));
                })
                .register(registry);
    }

    private static Counter.Builder counter(String name, String help) {
        return Counter.builder()
                .name("forge_jobs_" + name + "_total")
                .help(help)
                .labelNames(QUEUE, TYPE);
    }
}
