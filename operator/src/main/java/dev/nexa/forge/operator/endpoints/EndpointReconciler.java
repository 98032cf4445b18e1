package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.models.BaseCheckpoints;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** Keeps a ModelEndpoint's checkpoint served, and says where. */
public final class EndpointReconciler implements Reconciler<ModelEndpoint> {
    /** The registry is no resource, so no change to it wakes an endpoint that waits for a model. */
    private static final Duration MODEL_RECHECK = Duration.ofSeconds(15);

    /** The installation's defaults are for Forge's engine, which needs no GPU. */
    private static final ResourceRequest FOR_VLLM = new ResourceRequest(1, null, 24.0, null);

    private final Resources resources;
    private final ModelIndex models;
    private final BaseCheckpoints bases;
    private final Launcher launcher;
    private final Installation installation;
    private final Clock clock;

    public EndpointReconciler(
            Resources resources,
            Launcher launcher,
            ModelIndex models,
            BaseCheckpoints bases,
            Installation installation,
            Clock clock) {
        this.bases = bases;
        this.models = models;
        this.resources = resources;
        this.launcher = launcher;
        this.installation = installation;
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
            Quantization.requireFits(given.getSpec().quantize(), given.getSpec().precision());
            endpoint = withModelResolved(given);
        } catch (IllegalArgumentException | ModelUnavailableException e) {
            return report(
                    given,
                    new Launcher.Serving(
                            Phase.FAILED,
                            e.getMessage(),
                            given.status().address(),
                            clock.instant().plus(MODEL_RECHECK)));
        }
        ResourceRequest asked = requireNonNullElse(endpoint.getSpec().resources(), ResourceRequest.ANY);
        if (Backend.foreign(endpoint.getSpec().backend()).isPresent()) {
            if (endpoint.getSpec().quantize() == Quantization.INT8
                    || endpoint.getSpec().jsonSchema() != null) {
                String refusal = "'quantize' and 'jsonSchema' are for Forge's engine, and not for vllm";
                return report(
                        endpoint,
                        new Launcher.Serving(
                                Phase.FAILED, refusal, endpoint.status().address(), null));
            }
            asked = asked.over(FOR_VLLM);
        }
        return report(endpoint, launcher.serve(endpoint, installation.settings().resourcesFor(Stages.DEPLOY, asked)));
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
        return found.map(checkpoint ->
                        resources.updateStatus(endpoint.withStatus(ModelEndpointStatusBuilder.builder(endpoint.status())
                                .resolved(new ModelEndpointStatus.Resolved(named, checkpoint))
                                .build())))
                .orElse(endpoint);
    }

    private Optional<Instant> report(ModelEndpoint endpoint, Launcher.Serving serving) {
        String reason =
                switch (serving.phase()) {
                    case RUNNING -> "Serving";
                    case FAILED -> FailureReason.ENDPOINT_FAILED.label();
                    default -> "Starting";
                };
        ModelEndpointStatus next = new ModelEndpointStatus(
                serving.phase(),
                serving.message(),
                Names.inferenceUrl(installation.publicUrl(), endpoint),
                serving.address(),
                serving.phase() == Phase.RUNNING
                        ? endpoint.getSpec()
                        : endpoint.status().served(),
                endpoint.generation(),
                StatusCondition.ofReadiness(
                        serving.phase() == Phase.RUNNING,
                        reason,
                        requireNonNullElse(serving.message(), ""),
                        endpoint.generation(),
                        endpoint.status().conditions(),
                        clock.instant()),
                endpoint.resolved().orElse(null));
        if (!next.equals(endpoint.status())) {
            resources.updateStatus(endpoint.withStatus(next));
        }
        return Optional.ofNullable(serving.retryAt());
    }

    @Override
    public void deleted(ResourceKey key) {
        launcher.stopServing(key);
    }
}
