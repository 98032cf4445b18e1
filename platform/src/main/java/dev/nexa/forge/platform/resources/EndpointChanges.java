package dev.nexa.forge.platform.resources;

import dev.nexa.forge.resources.Canary;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.Change;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointSpecBuilder;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Promotes and rolls back an endpoint's versions. The operator then carries the change out. Both methods throw {@link
 * IllegalStateException} if there is nothing to act on, and remove the label that may have asked for them.
 */
public record EndpointChanges(
        Resources resources, String by, @Nullable String reason) {
    /** kubectl sets this to {@code promote} or {@code rollback}. */
    public static final String ACTION = ForgeResource.GROUP + "/action";

    public static Optional<ModelEndpoint> canaryOf(Resources resources, ModelEndpoint endpoint) {
        return resources
                .get(ModelEndpoint.class, endpoint.tenant(), Canary.nameFor(endpoint.name()))
                .filter(found -> found.getSpec().canary() != null
                        && found.getSpec().canary().of().equals(endpoint.name()));
    }

    /** The canary keeps its share of the requests until the endpoint itself serves its version. */
    public ModelEndpoint promote(ModelEndpoint endpoint) {
        ModelEndpoint canary = canaryOf(resources, endpoint)
                .orElseThrow(() -> new IllegalStateException("the endpoint " + endpoint.name() + " has no canary"));
        CanaryStatus trial = endpoint.status().canary();
        if (trial == null || trial.ending() != null || !trial.version().equals(canary.wantedVersion())) {
            throw new IllegalStateException("the canary of " + endpoint.name() + " is not up");
        }
        return serve(endpoint, canary.servedSpec().orElseThrow(), Change.PROMOTED, canary.uid());
    }

    /** Ends the canary and any change under way. Without either, the version before the current one comes back. */
    public ModelEndpoint rollback(ModelEndpoint endpoint) {
        Optional<ModelEndpoint> canary = canaryOf(resources, endpoint);
        CanaryStatus trial = endpoint.status().canary();
        ModelEndpoint next = endpoint;
        if (trial != null && trial.ending() == null) {
            next = resources.updateStatus(endpoint.withStatus(ModelEndpointStatusBuilder.builder(endpoint.status())
                    .canary(trial.ended(new Change(Change.ROLLED_BACK, trial.version(), by, reason, null)))
                    .build()));
        }
        if (endpoint.servedSpec().isPresent()
                && !endpoint.wantedVersion().equals(endpoint.status().version())) {
            next = serve(next, endpoint.servedSpec().orElseThrow(), Change.ROLLED_BACK, null);
        } else if (canary.isPresent() || trial != null) {
            next = withoutLabel(next);
        } else if (endpoint.status().previous() != null) {
            return serve(endpoint, endpoint.status().previous(), Change.ROLLED_BACK, null);
        } else {
            throw new IllegalStateException(
                    "the endpoint " + endpoint.name() + " has no canary and no earlier version");
        }
        if (trial == null) {
            canary.ifPresent(starting -> resources.delete(ModelEndpoint.class, starting.tenant(), starting.name()));
        }
        return next;
    }

    public ModelEndpoint withoutLabel(ModelEndpoint endpoint) {
        return endpoint.label(ACTION).isEmpty() ? endpoint : update(endpoint, endpoint.getSpec());
    }

    /** Replicas and capture belong to the endpoint, and stay as they are. */
    private ModelEndpoint serve(
            ModelEndpoint endpoint, ModelEndpointSpec version, String event, @Nullable String canaryUid) {
        ModelEndpointSpec own = endpoint.getSpec();
        return update(
                endpoint,
                ModelEndpointSpecBuilder.builder(version)
                        .minReplicas(own.minReplicas())
                        .maxReplicas(own.maxReplicas())
                        .targetConcurrency(own.targetConcurrency())
                        .scaleDownAfter(own.scaleDownAfter())
                        .capture(own.capture())
                        .canary(own.canary())
                        .change(new Change(event, version.version(version.checkpoint()), by, reason, canaryUid))
                        .build());
    }

    private ModelEndpoint update(ModelEndpoint endpoint, ModelEndpointSpec spec) {
        return resources.update(ModelEndpoint.of(
                endpoint.getMetadata().toBuilder().removeFromLabels(ACTION).build(), spec));
    }
}
