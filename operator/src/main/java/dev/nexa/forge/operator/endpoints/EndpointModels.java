package dev.nexa.forge.operator.endpoints;

import dev.nexa.forge.platform.models.BaseCheckpoints;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.Names;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the checkpoint that an endpoint's spec names, and notices when a registry's tag moves. */
public record EndpointModels(Resources resources, ModelIndex models, BaseCheckpoints bases) {
    private static final Logger LOG = LoggerFactory.getLogger(EndpointModels.class);

    /**
     * @param resolved is null for a spec that names an Artifact, or nothing
     * @param movable whether it names a registered model
     * @param moved says where that now points, if not at what is resolved
     */
    record Lookup(
            ModelEndpointStatus.@Nullable Resolved resolved,
            boolean movable,
            @Nullable String moved) {}

    /** Throws {@link IllegalArgumentException} for a model, a version or a tag that is not in the registry. */
    Lookup lookUp(ModelEndpoint endpoint) throws IOException, ModelUnavailableException {
        String named = endpoint.getSpec().checkpoint();
        ModelEndpointStatus.Resolved known = endpoint.resolved().orElse(null);
        if (known == null) {
            Optional<String> base = named.isEmpty() ? Optional.empty() : bases.of(endpoint.tenant(), named);
            Optional<String> registered = base.isPresent() ? Optional.empty() : registered(endpoint);
            requireFollowable(endpoint, registered);
            return new Lookup(
                    base.or(() -> registered)
                            .map(checkpoint -> new ModelEndpointStatus.Resolved(named, checkpoint))
                            .orElse(null),
                    registered.isPresent(),
                    null);
        }
        Optional<String> now;
        try {
            now = registered(endpoint);
        } catch (IllegalArgumentException e) {
            return new Lookup(known, true, e.getMessage());
        } catch (IOException e) {
            // It must go on scaling while the store is away.
            LOG.warn("Could not look up {}: {}", named, e.toString());
            return new Lookup(known, true, null);
        }
        requireFollowable(endpoint, now);
        String checkpoint = now.orElse(known.checkpoint());
        if (endpoint.getSpec().follows() || checkpoint.equals(known.checkpoint())) {
            return new Lookup(new ModelEndpointStatus.Resolved(named, checkpoint), now.isPresent(), null);
        }
        return new Lookup(
                known,
                true,
                "%s is now %s, and this serves %s; set `follow` to move with it"
                        .formatted(named, checkpoint, known.checkpoint()));
    }

    private Optional<String> registered(ModelEndpoint endpoint) throws IOException {
        String named = endpoint.getSpec().checkpoint();
        Optional<ModelReference> model = ModelReference.parse(named);
        Optional<String> artifact = Optional.of(Names.fromId(named)).filter(name -> !name.contains("@"));
        return model.isEmpty() ? Optional.empty() : models.resolve(resources, endpoint.tenant(), model.get(), artifact);
    }

    private static void requireFollowable(ModelEndpoint endpoint, Optional<String> registered) {
        if (endpoint.getSpec().follows() && registered.isEmpty()) {
            throw new IllegalArgumentException("'follow' needs a registered model, and "
                    + endpoint.getSpec().checkpoint() + " is none");
        }
    }
}
