package dev.nexa.forge.operator.kubernetes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.kubernetes.InformerCache;
import dev.nexa.forge.platform.kubernetes.KubernetesClients;
import dev.nexa.forge.platform.kubernetes.KubernetesResources;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.StatusCondition;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.Event;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.AbstractEventSource;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Lets java-operator-sdk drive one of our reconcilers. */
final class ReconcilerAdapter<T extends ForgeResource>
        implements io.javaoperatorsdk.operator.api.reconciler.Reconciler<T> {
    /** This gives the watch time to deliver the winning version. */
    private static final Duration CONFLICT_RETRY_DELAY = Duration.ofMillis(100);

    private final Reconciler<T> reconciler;
    private final InformerCache<T> cache;
    private final Events events;
    private final Metrics metrics;
    private final Clock clock;
    private final WakeupSource<T> alarm = new WakeupSource<>();
    private final Set<String> reportedUnreadable = ConcurrentHashMap.newKeySet();

    ReconcilerAdapter(
            Reconciler<T> reconciler, KubernetesResources resources, Events events, Metrics metrics, Clock clock) {
        this.reconciler = reconciler;
        this.cache = resources.cache(reconciler.kind());
        this.events = events;
        this.metrics = metrics;
        this.clock = clock;
    }

    Class<T> kind() {
        return reconciler.kind();
    }

    void wake(ResourceKey key) {
        alarm.ring(key);
    }

    @Override
    public List<EventSource<?, T>> prepareEventSources(EventSourceContext<T> context) {
        return List.of(alarm);
    }

    @Override
    public UpdateControl<T> reconcile(T given, Context<T> context) throws IOException {
        // The cache also has our own writes, which the framework's watch may not have seen yet.
        T resource = cache.get(given.tenant(), cache.note(given).name()).orElse(given);
        Optional<String> unreadable = KubernetesClients.whyUnreadable(resource);
        if (unreadable.isPresent()) {
            reportUnreadable(resource, unreadable.get(), context.getClient());
            return UpdateControl.noUpdate();
        }
        long started = System.nanoTime();
        String outcome = "error";
        try {
            Optional<Duration> wait =
                    reconciler.reconcile(resource).map(time -> Duration.between(clock.instant(), time));
            outcome = "done";
            return wait.map(delay -> UpdateControl.<T>noUpdate().rescheduleAfter(Math.max(0, delay.toMillis()) + 1))
                    .orElseGet(UpdateControl::noUpdate);
        } catch (ConflictException e) {
            outcome = "conflict";
            return UpdateControl.<T>noUpdate().rescheduleAfter(CONFLICT_RETRY_DELAY);
        } finally {
            metrics.reconciled(resource.getKind(), outcome, System.nanoTime() - started);
        }
    }

    /** Patches the status, because the stored one cannot be parsed and must not be lost. */
    private void reportUnreadable(T resource, String cause, KubernetesClient client) {
        String version = resource.uid() + "/" + resource.generation();
        if (reportedUnreadable.contains(version)) {
            return;
        }
        String message = "Forge cannot read this resource: " + cause;
        ObjectNode patch = Json.object();
        patch.putObject("status")
                .put("message", message)
                .put("observedGeneration", resource.generation())
                .set(
                        "conditions",
                        Json.CAMEL.valueToTree(StatusCondition.ofReadiness(
                                false,
                                FailureReason.INVALID_SPEC.label(),
                                message,
                                resource.generation(),
                                List.of(),
                                clock.instant())));
        client.resources(kind())
                .inNamespace(resource.tenant())
                .withName(resource.name())
                .subresource("status")
                .patch(PatchContext.of(PatchType.JSON_MERGE), patch.toString());
        reportedUnreadable.add(version);
        events.emit(resource, true, FailureReason.INVALID_SPEC.label(), message);
    }

    /** Before it runs there is nothing to wake: starting reconciles everything. */
    private static final class WakeupSource<T extends ForgeResource> extends AbstractEventSource<Void, T> {
        WakeupSource() {
            super(Void.class, "wakeups");
        }

        void ring(ResourceKey key) {
            if (isRunning()) {
                getEventHandler().handleEvent(new Event(new ResourceID(key.name(), key.tenant())));
            }
        }

        @Override
        public Set<Void> getSecondaryResources(T primary) {
            return Set.of();
        }
    }
}
