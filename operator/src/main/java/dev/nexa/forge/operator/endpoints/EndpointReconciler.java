package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher.Serving;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.platform.resources.EndpointChanges;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.Change;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PoolSlot;
import dev.nexa.forge.resources.StatusCondition;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps a ModelEndpoint's checkpoint served, and says where. */
public final class EndpointReconciler implements Reconciler<ModelEndpoint> {
    /**
     * No change to the registry, or to a pool's other members, wakes an endpoint. The cache may also hold a deleted member for a
     * while, which would otherwise keep its pool's replicas for good.
     */
    private static final Duration RECHECK = Duration.ofSeconds(15);

    private static final Serving AT_ZERO =
            new Serving(Phase.RUNNING, "scaled to zero; the next request wakes it", null, null);

    private final Resources resources;
    private final EndpointModels models;
    private final EndpointHosts hosts;
    private final String publicUrl;
    private final Clock clock;

    /** A pool's members all decide on its host, so a tenant's take turns. */
    private final Map<String, Object> poolLocks = new ConcurrentHashMap<>();

    public EndpointReconciler(
            Resources resources, EndpointHosts hosts, EndpointModels models, String publicUrl, Clock clock) {
        this.models = models;
        this.resources = resources;
        this.hosts = hosts;
        this.publicUrl = publicUrl;
        this.clock = clock;
    }

    @Override
    public Class<ModelEndpoint> kind() {
        return ModelEndpoint.class;
    }

    @Override
    public Optional<Instant> reconcile(ModelEndpoint given) throws IOException {
        if (given.label(EndpointChanges.ACTION).isPresent()) {
            act(given, given.label(EndpointChanges.ACTION).orElseThrow());
            return Optional.of(clock.instant());
        }
        ModelEndpoint endpoint = followCanary(given);
        EndpointModels.Lookup model;
        try {
            endpoint.requireValid();
            model = models.lookUp(endpoint);
        } catch (IllegalArgumentException | ModelUnavailableException e) {
            return refuse(endpoint, e);
        }
        endpoint = save(
                endpoint,
                ModelEndpointStatusBuilder.builder(endpoint.status())
                        .resolved(model.resolved())
                        .build());
        synchronized (lock(endpoint.tenant())) {
            PoolSlot slot;
            try {
                slot = endpoint.getSpec().pool() == null ? null : hosts.pools().slotFor(endpoint);
            } catch (IllegalArgumentException e) {
                return refuse(endpoint, e);
            }
            endpoint = withPlan(endpoint, slot);
            Serving serving = hosts.serve(endpoint);
            endpoint = withNewcomerAbandoned(endpoint, serving);
            return earliest(
                    report(endpoint, endpoint.scaledToZero() ? AT_ZERO : serving, model.moved())
                            .orElse(null),
                    model.movable() || slot != null ? clock.instant().plus(RECHECK) : null);
        }
    }

    @Override
    public void deleted(ResourceKey key) {
        synchronized (lock(key.tenant())) {
            hosts.deleted(key);
        }
    }

    private Object lock(String tenant) {
        return poolLocks.computeIfAbsent(tenant, key -> new Object());
    }

    private void act(ModelEndpoint endpoint, String action) {
        EndpointChanges changes = new EndpointChanges(resources, RolloutPlanner.KUBECTL, null);
        try {
            switch (action) {
                case "promote" -> changes.promote(endpoint);
                case "rollback" -> changes.rollback(endpoint);
                default -> throw new IllegalStateException("the actions are promote and rollback");
            }
        } catch (IllegalStateException e) {
            // Saying so twice does no harm, but an action that stayed would be taken once it became possible.
            Change refusal = new Change(
                    "refused", endpoint.wantedVersion(), RolloutPlanner.KUBECTL, action + ": " + e.getMessage(), null);
            changes.withoutLabel(save(
                    endpoint,
                    RolloutPlanner.withEvent(endpoint.status(), refusal, endpoint.checkpoint(), clock.instant())));
        }
    }

    /** A canary is deleted once the status has stopped its traffic, and finishes the requests that it has. */
    private ModelEndpoint followCanary(ModelEndpoint given) {
        Optional<ModelEndpoint> canary = EndpointChanges.canaryOf(resources, given);
        ModelEndpoint endpoint = save(given, RolloutPlanner.withCanary(given, canary, clock.instant()));
        CanaryStatus status = endpoint.status().canary();
        if (status != null && status.ending() != null) {
            ResourceKey key = ResourceKey.of(canary.orElseThrow());
            hosts.launcher().remove(EndpointHost.keyOf(key));
            resources.delete(ModelEndpoint.class, key.tenant(), key.name());
        }
        return endpoint;
    }

    /** Saves what is to run. The address goes before the last replica does. */
    private ModelEndpoint withPlan(ModelEndpoint endpoint, @Nullable PoolSlot slot) {
        ModelEndpointStatus status = endpoint.status();
        Instant now = clock.instant();
        Integer replicas = endpoint.getSpec().hasModel() ? Autoscaler.replicas(endpoint, now) : null;
        return save(
                endpoint,
                ModelEndpointStatusBuilder.builder(status)
                        .refused(null)
                        .desiredReplicas(replicas)
                        .demand(Autoscaler.demand(endpoint, now))
                        .address(Objects.equals(replicas, 0) ? null : status.address())
                        .nextSlot(Objects.equals(slot, status.slot()) ? null : slot)
                        .build());
    }

    /** A pool that worked may have run out of memory for it. */
    private ModelEndpoint withNewcomerAbandoned(ModelEndpoint endpoint, Serving serving) {
        PoolSlot next = endpoint.status().nextSlot();
        return serving.phase() == Phase.FAILED
                        && next != null
                        && !next.answered()
                        && hosts.pools().hasAnswered(endpoint.tenant(), next.host())
                ? save(
                        endpoint,
                        ModelEndpointStatusBuilder.builder(endpoint.status())
                                .nextSlot(next.probed(serving.message()))
                                .build())
                : endpoint;
    }

    /** The spec that came up last stays up. */
    private Optional<Instant> refuse(ModelEndpoint endpoint, Exception cause) {
        synchronized (lock(endpoint.tenant())) {
            ModelEndpointSpec served = endpoint.status().served();
            ModelEndpoint refused = save(
                    endpoint,
                    ModelEndpointStatusBuilder.builder(endpoint.status())
                            .refused(true)
                            .desiredReplicas(served == null ? null : Math.max(1, served.minReplicas()))
                            .demand(Autoscaler.demand(endpoint, clock.instant()))
                            .nextSlot(null)
                            .build());
            String address =
                    served == null ? null : hosts.serve(refused.effective()).address();
            return report(
                    refused,
                    new Serving(
                            Phase.FAILED,
                            cause.getMessage(),
                            address,
                            clock.instant().plus(RECHECK)),
                    null);
        }
    }

    private Optional<Instant> report(ModelEndpoint endpoint, Serving serving, @Nullable String tagMoved) {
        boolean running = serving.phase() == Phase.RUNNING;
        ModelEndpointStatus status = running ? RolloutPlanner.cameUp(endpoint, clock.instant()) : endpoint.status();
        ModelEndpointStatusBuilder next = ModelEndpointStatusBuilder.builder(status)
                .phase(serving.phase())
                .message(serving.message())
                .url(Names.inferenceUrl(publicUrl, endpoint))
                .address(serving.address())
                .observedGeneration(endpoint.generation())
                .conditions(conditions(endpoint, serving, tagMoved))
                .resolved(endpoint.resolved().orElse(null));
        if (running && (status.nextSlot() != null || endpoint.getSpec().pool() == null)) {
            next.slot(status.nextSlot()).nextSlot(null);
        }
        ModelEndpoint saved = save(endpoint, next.build());
        hosts.release(saved.effective());
        return earliest(serving.retryAt(), Autoscaler.nextLapse(saved).orElse(null));
    }

    private List<StatusCondition> conditions(ModelEndpoint endpoint, Serving serving, @Nullable String tagMoved) {
        String reason =
                switch (serving.phase()) {
                    case RUNNING -> endpoint.scaledToZero() ? "ScaledToZero" : "Serving";
                    case FAILED -> FailureReason.ENDPOINT_FAILED.label();
                    default -> "Starting";
                };
        List<StatusCondition> before = endpoint.status().conditions();
        List<StatusCondition> conditions = new ArrayList<>(StatusCondition.ofReadiness(
                serving.phase() == Phase.RUNNING,
                reason,
                requireNonNullElse(serving.message(), ""),
                endpoint.generation(),
                before,
                clock.instant()));
        if (tagMoved != null) {
            conditions.add(
                    StatusCondition.holding("TagMoved", tagMoved, endpoint.generation(), before, clock.instant()));
        }
        return conditions;
    }

    private static Optional<Instant> earliest(@Nullable Instant one, @Nullable Instant other) {
        return Stream.of(one, other).filter(Objects::nonNull).min(Comparator.naturalOrder());
    }

    private ModelEndpoint save(ModelEndpoint endpoint, ModelEndpointStatus status) {
        return status.equals(endpoint.status()) ? endpoint : resources.updateStatus(endpoint.withStatus(status));
    }
}
