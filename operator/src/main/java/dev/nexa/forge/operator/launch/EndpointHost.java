package dev.nexa.forge.operator.launch;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ResourceRequest;
import java.util.List;

/**
 * The Deployment or process behind one endpoint, or behind a pool's.
 *
 * @param endpoints are woken when it changes, and it goes with the last of them
 * @param spec is any one of theirs, as they agree on what a host needs
 */
public record EndpointHost(
        ResourceKey key,
        List<ModelEndpoint> endpoints,
        ModelEndpointSpec spec,
        Grant grant,
        ResourceRequest resources,
        int replicas) {

    /** Returns the host of an endpoint that is in no pool. */
    public static EndpointHost of(ModelEndpoint endpoint, ResourceRequest resources, int replicas) {
        return new EndpointHost(
                keyOf(ResourceKey.of(endpoint)),
                List.of(endpoint),
                endpoint.getSpec(),
                Grant.of(endpoint),
                resources,
                replicas);
    }

    public static ResourceKey keyOf(ResourceKey endpoint) {
        return new ResourceKey(endpoint.tenant(), "endpoint-" + endpoint.name());
    }

    /** Returns what a process must be restarted for. A pool's name already says all of that. */
    public String revision() {
        ModelEndpoint endpoint = endpoints.get(0);
        return pooled()
                ? ""
                : Json.array()
                        .add(endpoint.uid())
                        .add(endpoint.checkpoint())
                        .add(spec.deployment())
                        .addPOJO(spec.precision())
                        .addPOJO(spec.quantize())
                        .add(spec.jsonSchema())
                        .add(spec.backend())
                        .addPOJO(resources)
                        .toString();
    }

    public boolean pooled() {
        return grant.kind() == Grant.Kind.POOL;
    }

    /** Returns the agent's argument. */
    public String mode() {
        return pooled() ? "pool" : "serve";
    }
}
