package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** A served checkpoint. */
@Group(ForgeResource.GROUP)
@Version(ForgeResource.VERSION)
@ShortNames("fgendpoint")
public final class ModelEndpoint extends CustomResource<ModelEndpointSpec, ModelEndpointStatus>
        implements ForgeResource, Namespaced {
    public static ModelEndpoint of(ObjectMeta metadata, ModelEndpointSpec spec) {
        ModelEndpoint resource = new ModelEndpoint();
        resource.setMetadata(metadata);
        resource.setSpec(spec);
        return resource;
    }

    /** Returns the status, which is empty rather than null before the operator has written one. */
    public ModelEndpointStatus status() {
        return getStatus() == null ? ModelEndpointStatusBuilder.builder().build() : getStatus();
    }

    /** Returns a copy with another status; the original may be shared with a cache. */
    public ModelEndpoint withStatus(ModelEndpointStatus next) {
        ModelEndpoint copy = of(getMetadata(), getSpec());
        copy.setStatus(next);
        return copy;
    }

    /** Returns the resolved model, once the operator has looked up the one that the spec names now. */
    public Optional<ModelEndpointStatus.Resolved> resolved() {
        return Optional.ofNullable(status().resolved())
                .filter(found -> found.model().equals(getSpec().checkpoint()));
    }

    /** Returns whether a spec came up before the current one, and so is served or is about to be put back. */
    public boolean hasEarlierSpec() {
        return status().served() != null && !getSpec().equals(status().served());
    }

    /** Returns it with the spec that its hosts run, which is the earlier one while the current one is refused. */
    public ModelEndpoint effective() {
        ModelEndpointSpec served = status().served();
        if (served == null || !Objects.equals(status().refused(), true)) {
            return this;
        }
        String checkpoint = requireNonNullElse(status().checkpoint(), Names.fromId(served.checkpoint()));
        return of(getMetadata(), served)
                .withStatus(ModelEndpointStatusBuilder.builder(status())
                        .resolved(new ModelEndpointStatus.Resolved(served.checkpoint(), checkpoint))
                        .build());
    }

    /** Returns whether it has stopped until its next request. */
    public boolean scaledToZero() {
        return Objects.equals(status().desiredReplicas(), 0);
    }

    /** Returns its places in pools: the one that answers, and the one that is to take over. */
    public List<PoolSlot> slots() {
        return Stream.of(status().slot(), status().nextSlot())
                .filter(Objects::nonNull)
                .toList();
    }

    public List<PoolSlot> slotsOn(String host) {
        return slots().stream().filter(slot -> slot.host().equals(host)).toList();
    }

    /** Returns the name of the Artifact that it serves. */
    public String checkpoint() {
        return resolved()
                .map(ModelEndpointStatus.Resolved::checkpoint)
                .orElse(Names.fromId(getSpec().checkpoint()));
    }
}
