package dev.nexa.forge.api.endpoints;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Checkpoints;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.EndpointView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lists and stops endpoints. */
@Controller
@ExecuteOn(TaskExecutors.BLOCKING)
final class EndpointController {
    private final Resources resources;
    private final Checkpoints checkpoints;
    private final String publicUrl;
    private final Artifacts artifacts;

    EndpointController(Resources resources, Checkpoints checkpoints, ServerContext serverContext, Artifacts artifacts) {
        this.artifacts = artifacts;
        this.resources = resources;
        this.checkpoints = checkpoints;
        this.publicUrl = serverContext.publicUrl();
    }

    @Get("/api/endpoints")
    @Secured(Permissions.READ)
    @Describe("Lists endpoints")
    List<EndpointView> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String status,
            @QueryValue @Nullable String region,
            @QueryValue("checkpoint_id") @Nullable String checkpointId) {
        Filters.requireOneOf(
                "status", status, Stream.of(Phase.values()).map(Phase::label).toList());
        String checkpoint = checkpointId == null ? null : checkpoints.resolve(caller.tenant(), checkpointId);
        return page.orAll()
                .of(resources.list(ModelEndpoint.class, caller.tenant(), Map.of()).stream()
                        .map(endpoint -> EndpointView.of(endpoint, publicUrl)
                                .markedBy(artifacts
                                        .erasureOf(caller.tenant(), endpoint.checkpoint())
                                        .orElse(null)))
                        .filter(endpoint -> status == null || status.equals(endpoint.status()))
                        .filter(endpoint -> region == null || region.equals(endpoint.region()))
                        .filter(endpoint -> checkpoint == null || checkpoint.equals(endpoint.checkpointId()))
                        .sorted(Comparator.comparing(EndpointView::name))
                        .toList());
    }

    @Delete("/api/endpoints/{name}")
    @Secured(Permissions.WRITE)
    @Describe("Removes an endpoint, which ends its billing")
    HttpStatus stop(Caller caller, String name) {
        resources.delete(
                ModelEndpoint.class,
                caller.tenant(),
                Problem.find(resources, ModelEndpoint.class, "endpoint", caller.tenant(), name)
                        .name());
        return HttpStatus.NO_CONTENT;
    }
}
