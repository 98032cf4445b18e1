package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Launcher.Serving;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.protocol.PoolProtocol;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PoolSlot;
import dev.nexa.forge.settings.Settings;
import java.time.Clock;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;

/** Has the launcher run the hosts that an endpoint's status asks for, and no others. */
public record EndpointHosts(Launcher launcher, Pools pools, Settings settings, Clock clock) {
    /** Returns how the current spec is doing. Until that runs, the address is the earlier one's. */
    Serving serve(ModelEndpoint endpoint) {
        if (!endpoint.getSpec().hasModel()) {
            return new Serving(Phase.RUNNING, null, null, null);
        }
        ModelEndpointStatus status = endpoint.status();
        Optional<Serving> earlier = Optional.ofNullable(status.slot()).map(slot -> serve(endpoint, slot));
        boolean pooled = endpoint.getSpec().pool() != null;
        Serving current;
        if (status.nextSlot() != null) {
            current = serve(endpoint, status.nextSlot());
        } else {
            current = pooled ? earlier.orElseThrow() : launcher.serve(ownHost(endpoint));
        }
        if (current.phase() == Phase.RUNNING || (!pooled && earlier.isEmpty())) {
            return current;
        }
        String meanwhile = earlier.isPresent() ? earlier.get().address() : status.address();
        return new Serving(current.phase(), current.message(), meanwhile, current.retryAt());
    }

    /** Takes the endpoint out of the hosts that it no longer needs. */
    void release(ModelEndpoint endpoint) {
        ResourceKey key = ResourceKey.of(endpoint);
        Set<ResourceKey> needed = new HashSet<>();
        endpoint.slots().forEach(slot -> needed.add(new ResourceKey(key.tenant(), slot.host())));
        if (endpoint.getSpec().hasModel()
                && (endpoint.getSpec().pool() == null || endpoint.status().slot() == null)) {
            needed.add(EndpointHost.keyOf(key));
        }
        release(key, needed);
    }

    void deleted(ResourceKey endpoint) {
        launcher.stopServing(endpoint);
        release(endpoint, Set.of());
    }

    private void release(ResourceKey endpoint, Set<ResourceKey> needed) {
        for (ResourceKey host : launcher.hostsOf(endpoint)) {
            if (!needed.contains(host)) {
                pools.host(host, clock.instant()).ifPresentOrElse(launcher::serve, () -> launcher.remove(host));
            }
        }
    }

    private EndpointHost ownHost(ModelEndpoint endpoint) {
        return EndpointHost.of(
                endpoint,
                settings.resourcesFor(endpoint.getSpec()),
                requireNonNull(endpoint.status().desiredReplicas()));
    }

    private Serving serve(ModelEndpoint endpoint, PoolSlot slot) {
        EndpointHost pool = pools.host(new ResourceKey(endpoint.tenant(), slot.host()), clock.instant())
                .orElseThrow(() -> new ConflictException(endpoint));
        Serving host = launcher.serve(pool);
        if (slot.abandoned()) {
            return new Serving(Phase.FAILED, slot.failure(), null, null);
        }
        String address =
                host.address() != null && slot.answered() ? host.address() + PoolProtocol.SLOTS + slot.id() : null;
        if (host.phase() != Phase.RUNNING) {
            return new Serving(host.phase(), host.message(), address, host.retryAt());
        }
        if (slot.failure() != null) {
            return new Serving(Phase.FAILED, slot.failure(), address, null);
        }
        return slot.answered()
                ? new Serving(Phase.RUNNING, null, address, null)
                : new Serving(Phase.PROVISIONING_WORKER, "loading the adapter", null, null);
    }
}
