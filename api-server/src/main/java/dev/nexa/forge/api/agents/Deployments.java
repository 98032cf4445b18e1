package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.AgentProtocol.EndpointState;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.DeployParams;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Set;

/** Manages a deploy job's endpoint. The spec comes from the Job, so an agent cannot deploy anything else. */
@Singleton
final class Deployments {
    private static final Duration LONG_POLL = Duration.ofSeconds(20);

    private final Resources resources;
    private final Gateway gateway;
    private final Artifacts artifacts;
    private final Settings settings;
    private final String publicUrl;

    Deployments(Resources resources, Gateway gateway, Artifacts artifacts, ServerContext serverContext) {
        this.artifacts = artifacts;
        this.settings = serverContext.settings();
        this.resources = resources;
        this.gateway = gateway;
        this.publicUrl = serverContext.publicUrl();
    }

    /** Points the endpoint at the job's checkpoint. */
    EndpointState publish(Attempts.ActiveAttempt active) {
        Job job = active.job();
        String name = endpointName(active);
        DeployParams params = Stages.DEPLOY.read(job.getSpec().params());
        ModelEndpointSpec spec = new ModelEndpointSpec(
                requireNonNull(job.status().inputs().get("checkpoint")),
                active.output("deployment").name(),
                params.minReplicas(),
                params.replicaLimit(),
                job.getSpec().resources(),
                params.region(),
                params.precision(),
                params.backend() == Backend.VLLM ? Backend.VLLM.label() : null,
                JobImages.of(job).get(JobImages.VLLM),
                params.quantize(),
                params.jsonSchema(),
                params.pool(),
                params.targetConcurrency(),
                params.scaleDownAfter());
        return state(ConflictException.retrying(() -> resources
                .get(ModelEndpoint.class, job.tenant(), name)
                .map(old ->
                        old.getSpec().equals(spec) ? old : resources.update(ModelEndpoint.of(old.getMetadata(), spec)))
                .orElseGet(() -> resources.create(ModelEndpoint.of(Metadata.of(job.tenant(), name), spec)))));
    }

    /** Long-polls for the endpoint to become ready. If it fails, it is rolled back to what it served before. */
    EndpointState await(Attempts.ActiveAttempt active) throws InterruptedException {
        ModelEndpoint endpoint = gateway.await(
                active.job().tenant(),
                endpointName(active),
                LONG_POLL,
                seen -> Set.of(Phase.RUNNING, Phase.FAILED).contains(state(seen).phase()));
        if (!active.output("deployment").name().equals(endpoint.getSpec().deployment())) {
            throw new Problem(HttpStatus.CONFLICT, "another deployment has taken over the endpoint " + endpoint.name());
        }
        EndpointState state = state(endpoint);
        ModelEndpointSpec served = endpoint.status().served();
        if (state.phase() == Phase.FAILED && served != null) {
            // The agent retries after a conflict.
            resources.update(ModelEndpoint.of(endpoint.getMetadata(), served));
        }
        return state;
    }

    HttpResponse<InputStream> ask(Attempts.ActiveAttempt active, String path, byte[] request)
            throws InterruptedException {
        return gateway.forwardForJob(active.job().tenant(), endpointName(active), path, request);
    }

    Serving serving(String tenant, String checkpoint, ModelEndpointSpec spec) throws IOException {
        return new Serving(
                artifacts.find(tenant, Names.toId(checkpoint)).files(),
                settings.resourcesFor(Stages.DEPLOY, spec.resources()),
                settings.catalogue().pinned(),
                spec.precision(),
                spec.quantize(),
                spec.jsonSchema(),
                Names.toId(checkpoint));
    }

    private EndpointState state(ModelEndpoint endpoint) {
        boolean current = endpoint.status().observedGeneration() == endpoint.generation();
        return new EndpointState(
                endpoint.name(),
                Names.inferenceUrl(publicUrl, endpoint),
                current ? endpoint.status().phase() : Phase.PENDING,
                current ? endpoint.status().message() : null);
    }

    private static String endpointName(Attempts.ActiveAttempt active) {
        if (!active.stage().equals(Stages.DEPLOY)) {
            throw new Problem(HttpStatus.FORBIDDEN, "only a deploy job has an endpoint");
        }
        return requireNonNullElse(
                Stages.DEPLOY.read(active.job().getSpec().params()).name(),
                Names.endpointOf(active.job().name(), "deploy"));
    }
}
