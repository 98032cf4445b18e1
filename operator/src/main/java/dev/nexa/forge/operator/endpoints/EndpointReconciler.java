package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Launcher.Serving;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.models.BaseCheckpoints;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.registry.ModelReference;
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
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps a ModelEndpoint's checkpoint served, and says where. */
public final class EndpointReconciler implements Reconciler<ModelEndpoint> {
    /** No change to the registry, or to a pool's other members, wakes an endpoint that was refused. */
    private static final Duration RECHECK = Duration.ofSeconds(15);

    private static final Serving AT_ZERO =
            new Serving(Phase.RUNNING, "scaled to zero; the next request wakes it", null, null);

    private final Resources resources;
    private final ModelIndex models;
    private final BaseCheckpoints bases;
    private final EndpointHosts hosts;
    private final String publicUrl;
    private final Clock clock;

    /** A pool's members all decide on its host, so a tenant's take turns. */
    private final Map<String, Object> poolLocks = new ConcurrentHashMap<>();

    public EndpointReconciler(
            Resources resources,
            EndpointHosts hosts,
            ModelIndex models,
            BaseCheckpoints bases,
            String publicUrl,
            Clock clock) {
        this.bases = bases;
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
        ModelEndpoint endpoint;
        try {
            given.getSpec().requireValid();
            endpoint = withModelResolved(given);
        } catch (IllegalArgumentException | ModelUnavailableException e) {
            return refuse(given, e);
        }
        synchronized (lock(endpoint.tenant())) {
            PoolSlot slot;
            try {
                slot = endpoint.getSpec().pool() == null ? null : hosts.pools().slotFor(endpoint);
            } catch (IllegalArgumentException e) {
                return refuse(endpoint, e);
            }
            endpoint = withPlan(endpoint, slot);
            Serving serving = hosts.serve(endpoint);
            PoolSlot next = endpoint.status().nextSlot();
            if (serving.phase() == Phase.FAILED
                    && next != null
                    && !next.answered()
                    && hosts.pools().hasAnswered(endpoint.tenant(), next.host())) {
                // It may be what the pool ran out of memory for.
                endpoint = save(
                        endpoint,
                        ModelEndpointStatusBuilder.builder(endpoint.status()).nextSlot(next.probed(serving.message())));
            }
            return report(endpoint, endpoint.scaledToZero() ? AT_ZERO : serving);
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

    /** Throws {@link IllegalArgumentException} for a model, a version or a tag that is not in the registry. */
    private ModelEndpoint withModelResolved(ModelEndpoint endpoint) throws IOException, ModelUnavailableException {
        if (endpoint.resolved().isPresent()) {
            return endpoint;
        }
        String named = endpoint.getSpec().checkpoint();
        Optional<String> found = bases.of(endpoint.tenant(), named);
        ModelReference model = ModelReference.parse(named).orElse(null);
        if (found.isEmpty() && model != null) {
            Optional<String> artifact = Optional.of(Names.fromId(named)).filter(name -> !name.contains("@"));
            found = models.resolve(resources, endpoint.tenant(), model, artifact);
        }
        return found.map(checkpoint -> save(
                        endpoint,
                        ModelEndpointStatusBuilder.builder(endpoint.status())
                                .resolved(new ModelEndpointStatus.Resolved(named, checkpoint))))
                .orElse(endpoint);
    }

    /** Saves what is to run. The address goes before the last replica does. */
    private ModelEndpoint withPlan(ModelEndpoint endpoint, @Nullable PoolSlot slot) {
        ModelEndpointStatus status = endpoint.status();
        Instant now = clock.instant();
        int replicas = Autoscaler.replicas(endpoint, now);
        return save(
                endpoint,
                ModelEndpointStatusBuilder.builder(status)
                        .refused(null)
                        .desiredReplicas(replicas)
                        .demand(Autoscaler.demand(endpoint, now))
                        .address(replicas == 0 ? null : status.address())
                        .nextSlot(Objects.equals(slot, status.slot()) ? null : slot));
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
                            .nextSlot(null));
            String address =
                    served == null ? null : hosts.serve(refused.effective()).address();
            return report(
                    refused,
                    new Serving(
                            Phase.FAILED,
                            cause.getMessage(),
                            address,
                            clock.instant().plus(RECHECK)));
        }
    }

    private Optional<Instant> report(ModelEndpoint endpoint, Serving serving) {
        ModelEndpointStatus status = endpoint.status();
        ModelEndpointSpec spec = endpoint.getSpec();
        boolean running = serving.phase() == Phase.RUNNING;
        String reason =
                switch (serving.phase()) {
                    case RUNNING -> endpoint.scaledToZero() ? "ScaledToZero" : "Serving";
                    case FAILED -> FailureReason.ENDPOINT_FAILED.label();
                    default -> "Starting";
                };
        ModelEndpointStatusBuilder next = ModelEndpointStatusBuilder.builder(status)
                .phase(serving.phase())
                .message(serving.message())
                .url(Names.inferenceUrl(publicUrl, endpoint))
                .address(serving.address())
                .observedGeneration(endpoint.generation())
                .conditions(StatusCondition.ofReadiness(
                        running,
                        reason,
                        requireNonNullElse(serving.message(), ""),
                        endpoint.generation(),
                        status.conditions(),
                        clock.instant()))
                .resolved(endpoint.resolved().orElse(null));
        if (running && (status.nextSlot() != null || spec.pool() == null)) {
            next.slot(status.nextSlot()).nextSlot(null);
        }
        if (running) {
            next.checkpoint(endpoint.checkpoint());
        }
        if (running && !spec.equals(status.served())) {
            next.served(spec).demand(Autoscaler.afterStart(endpoint, clock.instant()));
        }
        ModelEndpoint saved = save(endpoint, next);
        hosts.release(saved.effective());
        return Stream.concat(Stream.ofNullable(serving.retryAt()), Autoscaler.nextLapse(saved).stream())
                .min(Comparator.naturalOrder());
    }

    private ModelEndpoint save(ModelEndpoint endpoint, ModelEndpointStatusBuilder next) {
        ModelEndpointStatus status = next.build();
        return status.equals(endpoint.status()) ? endpoint : resources.updateStatus(endpoint.withStatus(status));
    }
}
