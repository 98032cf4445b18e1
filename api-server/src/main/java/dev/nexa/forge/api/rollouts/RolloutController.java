package dev.nexa.forge.api.rollouts;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.EndpointChanges;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.EndpointView;
import dev.nexa.forge.views.RolloutView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Describes an endpoint's versions, promotes its canary, and rolls it back. */
@Controller("/api/endpoints/{name}")
@ExecuteOn(TaskExecutors.BLOCKING)
final class RolloutController {
    /** Clients give up after a minute. */
    private static final Duration WAIT = Duration.ofSeconds(40);

    private final Resources resources;
    private final Rollouts rollouts;
    private final Gateway gateway;
    private final String publicUrl;
    private final Artifacts artifacts;

    RolloutController(Rollouts rollouts, Gateway gateway, ServerContext serverContext, Artifacts artifacts) {
        this.artifacts = artifacts;
        this.resources = serverContext.resources();
        this.rollouts = rollouts;
        this.gateway = gateway;
        this.publicUrl = serverContext.publicUrl();
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Describes an endpoint's versions, with their counts and their history")
    RolloutView status(Caller caller, String name) {
        return view(find(caller, name));
    }

    @Post(value = "/promote", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Makes an endpoint's canary its current version", body = RolloutView.Request.class)
    RolloutView promote(Caller caller, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return change(caller, name, body, EndpointChanges::promote);
    }

    @Post(value = "/rollback", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(
            value = "Ends an endpoint's canary, or else brings back its earlier version",
            body = RolloutView.Request.class)
    RolloutView rollback(Caller caller, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return change(caller, name, body, EndpointChanges::rollback);
    }

    private RolloutView change(
            Caller caller,
            String name,
            @Nullable InputStream body,
            BiFunction<EndpointChanges, ModelEndpoint, ModelEndpoint> action)
            throws IOException, InterruptedException {
        EndpointChanges changes = new EndpointChanges(
                resources,
                caller.name(),
                RequestBodies.read(body, RolloutView.Request.class).reason());
        ModelEndpoint asked;
        try {
            asked = ConflictException.retrying(() -> action.apply(changes, find(caller, name)));
        } catch (IllegalStateException e) {
            throw new Problem(HttpStatus.CONFLICT, String.valueOf(e.getMessage()));
        }
        return view(gateway.await(asked.tenant(), asked.name(), WAIT, seen -> {
            ModelEndpointStatus status = seen.status();
            return status.observedGeneration() == seen.generation()
                    && (status.phase() == Phase.FAILED || (status.phase() == Phase.RUNNING && status.canary() == null));
        }));
    }

    private ModelEndpoint find(Caller caller, String name) {
        return Problem.find(resources, ModelEndpoint.class, "endpoint", caller.tenant(), name);
    }

    /** A change that the operator has not seen yet is pending, although the earlier version runs. */
    private RolloutView view(ModelEndpoint endpoint) {
        ModelEndpoint shown = endpoint.status().observedGeneration() == endpoint.generation()
                ? endpoint
                : endpoint.withStatus(ModelEndpointStatusBuilder.builder(endpoint.status())
                        .phase(Phase.PENDING)
                        .build());
        return rollouts.view(
                endpoint,
                EndpointView.of(shown, publicUrl)
                        .markedBy(artifacts
                                .erasureOf(shown.tenant(), shown.checkpoint())
                                .orElse(null)));
    }
}
