package dev.nexa.forge.api.endpoints;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Roles;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.registry.Checkpoints;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.EndpointView;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLEncoder;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lists and stops endpoints, and is each one's OpenAI base URL. */
@Controller
@Secured(Roles.TENANT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class EndpointController {
    private final Resources resources;
    private final Gateway gateway;
    private final Checkpoints checkpoints;
    private final String publicUrl;

    EndpointController(Resources resources, Gateway gateway, Checkpoints checkpoints, ServerContext serverContext) {
        this.resources = resources;
        this.gateway = gateway;
        this.checkpoints = checkpoints;
        this.publicUrl = serverContext.publicUrl();
    }

    @Get("/api/endpoints")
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
                        .map(endpoint -> new EndpointView(
                                endpoint.name(),
                                endpoint.status().phase().label(),
                                endpoint.status().message(),
                                Names.toId(endpoint.checkpoint()),
                                Names.inferenceUrl(publicUrl, endpoint),
                                endpoint.getSpec().region(),
                                endpoint.getSpec().pool(),
                                endpoint.status().desiredReplicas()))
                        .filter(endpoint -> status == null || status.equals(endpoint.status()))
                        .filter(endpoint -> region == null || region.equals(endpoint.region()))
                        .filter(endpoint -> checkpoint == null || checkpoint.equals(endpoint.checkpointId()))
                        .sorted(Comparator.comparing(EndpointView::name))
                        .toList());
    }

    @Delete("/api/endpoints/{name}")
    @Describe("Removes an endpoint, which ends its billing")
    HttpStatus stop(Caller caller, String name) {
        resources.delete(
                ModelEndpoint.class,
                caller.tenant(),
                Problem.find(resources, ModelEndpoint.class, "endpoint", caller.tenant(), name)
                        .name());
        return HttpStatus.NO_CONTENT;
    }

    @Get(value = "/endpoints/{tenant}/{name}/v1/models", produces = MediaType.ALL)
    @Describe("Lists an endpoint's model, as OpenAI's API does")
    HttpResponse<InputStream> models(Caller caller, String tenant, String name) throws InterruptedException {
        return gateway.forward(own(caller, tenant, name), name, "models", null);
    }

    @Get(value = "/endpoints/{tenant}/{name}/v1/models/{+model}", produces = MediaType.ALL)
    @Describe("Describes an endpoint's model under any name, as OpenAI's API does")
    HttpResponse<InputStream> model(Caller caller, String tenant, String name, String model)
            throws InterruptedException {
        return gateway.forward(own(caller, tenant, name), name, "models/" + URLEncoder.encode(model, UTF_8), null);
    }

    @Post(value = "/endpoints/{tenant}/{name}/v1/chat/completions", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Completes a chat, as OpenAI's API does")
    HttpResponse<InputStream> chat(
            HttpRequest<?> request, Caller caller, String tenant, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return Disconnects.closing(
                request,
                gateway.forward(own(caller, tenant, name), name, "chat/completions", RequestBodies.bytes(body)));
    }

    @Post(value = "/endpoints/{tenant}/{name}/v1/completions", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Carries a text on, as OpenAI's API does")
    HttpResponse<InputStream> text(
            HttpRequest<?> request, Caller caller, String tenant, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return Disconnects.closing(
                request, gateway.forward(own(caller, tenant, name), name, "completions", RequestBodies.bytes(body)));
    }

    @Post(value = "/endpoints/{tenant}/{name}/v1/embeddings", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Embeds texts with an encoder, as OpenAI's API does")
    HttpResponse<InputStream> embeddings(
            HttpRequest<?> request, Caller caller, String tenant, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return Disconnects.closing(
                request, gateway.forward(own(caller, tenant, name), name, "embeddings", RequestBodies.bytes(body)));
    }

    private static String own(Caller caller, String tenant, String name) {
        if (!caller.tenant().equals(tenant)) {
            throw Problem.notFound("endpoint", name);
        }
        return tenant;
    }
}
