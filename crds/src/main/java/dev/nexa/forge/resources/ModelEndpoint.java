package dev.nexa.forge.resources;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;
import java.util.Optional;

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

    /** Returns the name of the Artifact that it serves. */
    public String checkpoint() {
        return resolved()
                .map(ModelEndpointStatus.Resolved::checkpoint)
                .orElse(Names.fromId(getSpec().checkpoint()));
    }
}
