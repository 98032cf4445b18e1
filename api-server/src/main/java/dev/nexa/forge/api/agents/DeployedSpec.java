package dev.nexa.forge.api.agents;

import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Change;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointSpecBuilder;
import dev.nexa.forge.stages.DeployParams;
import dev.nexa.forge.stages.Stages;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Builds the spec that a deploy job asks for. */
final class DeployedSpec {
    private DeployedSpec() {}

    /** {@code current} is the endpoint's teacher so far, which a fallback that names none keeps. */
    static ModelEndpointSpec of(Attempts.ActiveAttempt active, String endpoint, @Nullable Fallback current) {
        Job job = active.job();
        DeployParams params = Stages.DEPLOY.read(job.getSpec().params());
        String artifact = job.status().inputs().getOrDefault("checkpoint", "");
        ModelEndpointSpecBuilder spec = ModelEndpointSpecBuilder.builder()
                .checkpoint(
                        Objects.equals(params.follow(), true)
                                ? job.getSpec().in().getOrDefault("checkpoint", "")
                                : artifact)
                .deployment(active.output("deployment").name())
                .minReplicas(params.minReplicas())
                .maxReplicas(params.replicaLimit())
                .resources(job.getSpec().resources())
                .region(params.region())
                .precision(params.precision())
                .backend(params.backend() == Backend.VLLM ? Backend.VLLM.label() : null)
                .image(JobImages.of(job).get(JobImages.VLLM))
                .quantize(params.quantize())
                .jsonSchema(params.jsonSchema())
                .pool(params.pool())
                .targetConcurrency(params.targetConcurrency())
                .scaleDownAfter(params.scaleDownAfter())
                .follow(params.follow())
                .capture(params.capture())
                .fallback(params.fallback() == null ? null : params.fallback().over(current))
                .canary(params.canaryOf(endpoint).orElse(null));
        return spec.change(new Change(Change.DEPLOYED, spec.build().version(artifact), job.id(), null, null))
                .build();
    }
}
