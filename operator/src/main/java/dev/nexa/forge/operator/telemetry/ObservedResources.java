package dev.nexa.forge.operator.telemetry;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Notifies observers of each status that the reconcilers save. A stale write fails, so no transition is reported twice.
 */
public record ObservedResources(Resources inner, Consumer<Transition> observer) implements Resources {
    /** Wraps the resources with the log and the metrics as observers. */
    public static ObservedResources of(Resources inner, PrometheusRegistry registry, Clock clock) {
        Consumer<Transition> log = WorkLog::write;
        return new ObservedResources(inner, log.andThen(new JobMetrics(registry, inner, clock)::count));
    }

    public ObservedResources and(Consumer<Transition> other) {
        return new ObservedResources(inner, observer.andThen(other));
    }

    @Override
    @SuppressWarnings("unchecked")
    public <T extends ForgeResource> T updateStatus(T resource) {
        Optional<T> before = inner.get((Class<T>) resource.getClass(), resource.tenant(), resource.name());
        T saved = inner.updateStatus(resource);
        before.ifPresent(old -> observer.accept(new Transition(old, saved)));
        return saved;
    }

    @Override
    public <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name) {
        return inner.get(kind, tenant, name);
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels) {
        return inner.list(kind, tenant, labels);
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind) {
        return inner.list(kind);
    }

    @Override
    public List<Job> activeJobs() {
        return inner.activeJobs();
    }

    @Override
    public <T extends ForgeResource> Watch watch(Class<T> kind, Consumer<T> listener) {
        return inner.watch(kind, listener);
    }

    @Override
    public <T extends ForgeResource> T create(T resource) {
        return inner.create(resource);
    }

    @Override
    public <T extends ForgeResource> T update(T resource) {
        return inner.update(resource);
    }

    @Override
    public void delete(Class<? extends ForgeResource> kind, String tenant, String name) {
        inner.delete(kind, tenant, name);
    }
}
