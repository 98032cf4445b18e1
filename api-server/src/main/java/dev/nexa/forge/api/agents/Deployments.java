package dev.nexa.forge.api.agents;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.api.teachers.FallbackTeachers;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.EndpointChanges;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.AgentProtocol.EndpointState;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Canary;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.DeployParams;
import dev.nexa.forge.stages.Stages;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Manages a deploy job's endpoint. The spec comes from the Job, so an agent cannot deploy anything else. */
@Singleton
final class Deployments {
    private static final Duration LONG_POLL = Duration.ofSeconds(20);

    private final Resources resources;
    private final Gateway gateway;
    private final FallbackTeachers teachers;
    private final Artifacts artifacts;
    private final Settings settings;
    private final String publicUrl;

    Deployments(
            Resources resources,
            Gateway gateway,
            FallbackTeachers teachers,
            Artifacts artifacts,
            ServerContext serverContext) {
        this.teachers = teachers;
        this.artifacts = artifacts;
        this.settings = serverContext.settings();
        this.resources = resources;
        this.gateway = gateway;
        this.publicUrl = serverContext.publicUrl();
    }

    /** Points the endpoint, or its canary, at the job's checkpoint. */
    EndpointState publish(Attempts.ActiveAttempt active) throws IOException, InterruptedException {
        Job job = active.job();
        String name = endpointName(active);
        Optional<ModelEndpoint> existing = resources.get(ModelEndpoint.class, job.tenant(), name);
        ModelEndpointSpec spec = DeployedSpec.of(
                active, name, existing.map(ModelEndpoint::getSpec).orElse(null));
        ObjectMeta metadata = Metadata.of(job.tenant(), name);
        if (spec.canary() != null) {
            metadata = Metadata.ownedBy(
                    existing.filter(endpoint -> endpoint.status().served() != null)
                            .orElseThrow(() -> new Problem(
                                    HttpStatus.FAILED_DEPENDENCY,
                                    "a canary or a shadow needs a version to stand beside, and no endpoint " + name
                                            + " is up; deploy one without 'traffic' first")),
                    Canary.nameFor(name),
                    Map.of());
            if (isPromoting(gateway.await(job.tenant(), name, LONG_POLL, seen -> !isPromoting(seen)))) {
                throw new Problem(
                        HttpStatus.FAILED_DEPENDENCY,
                        "the canary of " + name
                                + " is being promoted; deploy the next once it has been, or roll it back");
            }
        }
        ModelEndpoint wanted = ModelEndpoint.of(metadata, spec);
        requireUsable(wanted, params(active));
        return state(
                active,
                ConflictException.retrying(() -> resources
                        .get(ModelEndpoint.class, job.tenant(), wanted.name())
                        .map(old -> replace(old, spec))
                        .orElseGet(() -> resources.create(wanted))));
    }

    private static boolean isPromoting(ModelEndpoint endpoint) {
        CanaryStatus canary = endpoint.status().canary();
        return canary != null
                && canary.isPromotedBy(endpoint.getSpec().change())
                && endpoint.status().phase() != Phase.FAILED;
    }

    private ModelEndpoint replace(ModelEndpoint old, ModelEndpointSpec spec) {
        if ((old.getSpec().canary() == null) != (spec.canary() == null)) {
            throw new Problem(
                    HttpStatus.FAILED_DEPENDENCY,
                    "the endpoint " + old.name()
                            + (spec.canary() == null ? " is a canary" : " is no canary, but has a canary's name"));
        }
        return old.getSpec().equals(spec) ? old : resources.update(ModelEndpoint.of(old.getMetadata(), spec));
    }

    /** A teacher that the step names must answer before it gets any traffic. */
    private void requireUsable(ModelEndpoint wanted, DeployParams params) throws IOException {
        try {
            wanted.requireValid();
            if (params.fallback() != null && params.fallback().teacher() != null) {
                teachers.probe(wanted.tenant(), params.fallback());
            }
        } catch (IllegalArgumentException | Problem e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }

    /** Long-polls for the endpoint to become ready. If it fails, it is rolled back to what it served before. */
    EndpointState await(Attempts.ActiveAttempt active) throws InterruptedException {
        ModelEndpoint endpoint = gateway.await(
                active.job().tenant(),
                target(active).name(),
                LONG_POLL,
                seen -> Set.of(Phase.RUNNING, Phase.FAILED)
                        .contains(state(active, seen).phase()));
        if (!active.output("deployment").name().equals(endpoint.getSpec().deployment())) {
            throw new Problem(HttpStatus.CONFLICT, "another deployment has taken over the endpoint " + endpoint.name());
        }
        EndpointState state = state(active, endpoint);
        ModelEndpointSpec served = endpoint.status().served();
        Canary canary = endpoint.getSpec().canary();
        if (state.phase() == Phase.FAILED && served != null) {
            // The agent retries after a conflict.
            resources.update(ModelEndpoint.of(endpoint.getMetadata(), served));
        } else if (state.phase() == Phase.FAILED && canary != null) {
            resources.delete(ModelEndpoint.class, endpoint.tenant(), endpoint.name());
        } else if (state.phase() == Phase.RUNNING && canary != null) {
            gateway.await(
                    endpoint.tenant(),
                    canary.of(),
                    LONG_POLL,
                    seen -> seen.status().history().stream()
                            .anyMatch(event -> event.version().equals(endpoint.wantedVersion())));
        }
        return state;
    }

    HttpResponse<InputStream> ask(Attempts.ActiveAttempt active, String path, byte[] request)
            throws InterruptedException {
        ModelEndpoint endpoint = target(active);
        Fallback fallback = endpoint.getSpec().fallback();
        return endpoint.getSpec().hasModel() || fallback == null
                ? gateway.fetch(endpoint, path, request)
                : Gateway.whole(
                        teachers.ask(endpoint.tenant(), fallback, (ObjectNode) Json.parse(new String(request, UTF_8))));
    }

    /** A canary that has been promoted already is the endpoint itself. */
    private ModelEndpoint target(Attempts.ActiveAttempt active) {
        ModelEndpoint endpoint = Problem.find(
                resources, ModelEndpoint.class, "endpoint", active.job().tenant(), endpointName(active));
        if (params(active).canaryOf(endpoint.name()).isEmpty()
                || active.output("deployment").name().equals(endpoint.getSpec().deployment())) {
            return endpoint;
        }
        return EndpointChanges.canaryOf(resources, endpoint)
                .orElseThrow(() ->
                        new Problem(HttpStatus.CONFLICT, "the canary of " + endpoint.name() + " has been removed"));
    }

    Serving serving(String tenant, String checkpoint, ModelEndpointSpec spec) throws IOException {
        return new Serving(
                artifacts.find(tenant, Names.toId(checkpoint)).files(),
                settings.resourcesFor(spec),
                settings.catalogue().pinned(),
                spec.precision(),
                spec.quantize(),
                spec.jsonSchema(),
                Names.toId(checkpoint),
                Json.SNAKE.convertValue(spec.backend(), Backend.class));
    }

    /** Clients know a canary only by its endpoint's name and URL. */
    private EndpointState state(Attempts.ActiveAttempt active, ModelEndpoint endpoint) {
        String name = endpointName(active);
        boolean current = endpoint.status().observedGeneration() == endpoint.generation();
        return new EndpointState(
                name,
                Names.inferenceUrl(
                        publicUrl, ModelEndpoint.of(Metadata.of(endpoint.tenant(), name), endpoint.getSpec())),
                current ? endpoint.status().phase() : Phase.PENDING,
                current ? endpoint.status().message() : null);
    }

    private static String endpointName(Attempts.ActiveAttempt active) {
        return requireNonNullElse(
                params(active).name(), Names.endpointOf(active.job().name(), "deploy"));
    }

    private static DeployParams params(Attempts.ActiveAttempt active) {
        if (!active.stage().equals(Stages.DEPLOY)) {
            throw new Problem(HttpStatus.FORBIDDEN, "only a deploy job has an endpoint");
        }
        return Stages.DEPLOY.read(active.job().getSpec().params());
    }
}
