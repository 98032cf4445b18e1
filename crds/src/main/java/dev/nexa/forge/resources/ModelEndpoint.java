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

    /** Throws {@link IllegalArgumentException} for a spec that cannot be served. */
    public void requireValid() {
        ModelEndpointSpec spec = getSpec();
        spec.requireValid();
        if (spec.fallback() == null ? !spec.hasModel() : spec.fallback().teacher() == null) {
            throw new IllegalArgumentException(
                    spec.fallback() == null
                            ? "it needs a 'checkpoint' or a 'fallback'"
                            : "its 'fallback' names no 'teacher'");
        }
        if (spec.canary() != null && !name().equals(Canary.nameFor(spec.canary().of()))) {
            throw new IllegalArgumentException("a canary of %s must be named %s"
                    .formatted(spec.canary().of(), Canary.nameFor(spec.canary().of())));
        }
    }

    /** Returns the version that its spec asks for. */
    public String wantedVersion() {
        return getSpec().version(checkpoint());
    }

    /** Returns the spec that came up last, held to the checkpoint that it meant. */
    public Optional<ModelEndpointSpec> servedSpec() {
        return Optional.ofNullable(status().served())
                .map(served -> ModelEndpointSpecBuilder.builder(served)
                        .checkpoint(requireNonNullElse(status().checkpoint(), served.checkpoint()))
                        .follow(null)
                        .change(null)
                        .build());
    }

    /** Returns the canary or the shadow, while it gets requests. */
    public Optional<CanaryStatus> activeCanary() {
        return Optional.ofNullable(status().canary()).filter(canary -> canary.ending() == null);
    }

    /** It follows the current spec at once, whether or not that has come up. */
    public Optional<Capture> capture() {
        return Optional.ofNullable(getSpec().capture())
                .filter(given -> given.keptFor().isPresent());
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

    /** Returns the name of the Artifact that it serves, which is empty for a teacher alone. */
    public String checkpoint() {
        return resolved()
                .map(ModelEndpointStatus.Resolved::checkpoint)
                .orElse(Names.fromId(getSpec().checkpoint()));
    }
}
