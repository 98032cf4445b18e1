package dev.nexa.forge.api.agents;

import dev.nexa.forge.resources.Change;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.FallbackBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointSpecBuilder;
import dev.nexa.forge.stages.DeployParams;
import dev.nexa.forge.stages.Stages;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Builds the spec that a deploy job asks for. */
final class DeployedSpec {
    private DeployedSpec() {}

    /**
     * A fallback that names no teacher keeps the {@code current} one. A canary is to take the endpoint's place, so it also
     * keeps the teacher, the region and the resources where the step is silent.
     */
    static ModelEndpointSpec of(Attempts.ActiveAttempt active, String endpoint, @Nullable ModelEndpointSpec current) {
        Job job = active.job();
        DeployParams params = Stages.DEPLOY.read(job.getSpec().params());
        String artifact = job.status().inputs().getOrDefault("checkpoint", "");
        Optional<ModelEndpointSpec> kept = Optional.ofNullable(current)
                .filter(any -> params.canaryOf(endpoint).isPresent());
        Optional<Fallback> fallback = Optional.ofNullable(params.fallback())
                .or(() -> kept.map(ModelEndpointSpec::fallback)
                        .map(teacher -> FallbackBuilder.builder(teacher)
                                .minConfidence(null)
                                .build()));
        ModelEndpointSpecBuilder spec = ModelEndpointSpecBuilder.builder()
                .checkpoint(
                        Objects.equals(params.follow(), true)
                                ? job.getSpec().in().getOrDefault("checkpoint", "")
                                : artifact)
                .deployment(active.output("deployment").name())
                .minReplicas(params.minReplicas())
                .maxReplicas(params.replicaLimit())
                .resources(Optional.ofNullable(job.getSpec().resources())
                        .or(() -> kept.map(ModelEndpointSpec::resources))
                        .orElse(null))
                .region(Optional.ofNullable(params.region())
                        .or(() -> kept.map(ModelEndpointSpec::region))
                        .orElse(null))
                .precision(params.precision())
                .backend(params.backend() == null ? null : params.backend().label())
                .image(JobImages.of(job).get(JobImages.VLLM))
                .quantize(params.quantize())
                .jsonSchema(params.jsonSchema())
                .pool(params.pool())
                .targetConcurrency(params.targetConcurrency())
                .scaleDownAfter(params.scaleDownAfter())
                .follow(params.follow())
                .capture(params.capture())
                .fallback(fallback.map(own -> own.over(current == null ? null : current.fallback()))
                        .orElse(null))
                .canary(params.canaryOf(endpoint).orElse(null));
        return spec.change(new Change(Change.DEPLOYED, spec.build().version(artifact), job.id(), null, null))
                .build();
    }
}
