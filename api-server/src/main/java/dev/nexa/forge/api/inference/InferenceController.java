package dev.nexa.forge.api.inference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLEncoder;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Is each endpoint's OpenAI base URL. */
@Controller("/endpoints/{tenant}/{name}/v1")
@Secured(Permissions.INFER)
@ExecuteOn(TaskExecutors.BLOCKING)
final class InferenceController {
    private final Resources resources;
    private final Gateway gateway;
    private final Inference inference;

    InferenceController(Resources resources, Gateway gateway, Inference inference) {
        this.resources = resources;
        this.gateway = gateway;
        this.inference = inference;
    }

    @Get(value = "/models", produces = MediaType.ALL)
    @Describe("Lists an endpoint's model, as OpenAI's API does")
    HttpResponse<InputStream> models(Caller caller, String tenant, String name)
            throws IOException, InterruptedException {
        return describe(own(caller, tenant, name), name, null);
    }

    @Get(value = "/models/{+model}", produces = MediaType.ALL)
    @Describe("Describes an endpoint's model under any name, as OpenAI's API does")
    HttpResponse<InputStream> model(Caller caller, String tenant, String name, String model)
            throws IOException, InterruptedException {
        return describe(own(caller, tenant, name), name, model);
    }

    @Post(value = "/chat/completions", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Completes a chat, as OpenAI's API does")
    HttpResponse<InputStream> chat(
            HttpRequest<?> request, Caller caller, String tenant, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return answer(request, own(caller, tenant, name), name, ClientRequest.CHAT, body);
    }

    @Post(value = "/completions", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Carries a text on, as OpenAI's API does")
    HttpResponse<InputStream> text(
            HttpRequest<?> request, Caller caller, String tenant, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return answer(request, own(caller, tenant, name), name, "completions", body);
    }

    @Post(value = "/embeddings", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Embeds texts with an encoder, as OpenAI's API does")
    HttpResponse<InputStream> embeddings(
            HttpRequest<?> request, Caller caller, String tenant, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return answer(request, own(caller, tenant, name), name, "embeddings", body);
    }

    private HttpResponse<InputStream> answer(
            HttpRequest<?> request, String tenant, String name, String path, @Nullable InputStream body)
            throws IOException, InterruptedException {
        return Disconnects.closing(request, inference.answer(tenant, name, path, RequestBodies.bytes(body)));
    }

    private HttpResponse<InputStream> describe(String tenant, String name, @Nullable String model)
            throws IOException, InterruptedException {
        ModelEndpoint endpoint = Problem.find(resources, ModelEndpoint.class, "endpoint", tenant, name);
        ModelEndpointSpec spec = requireNonNullElse(endpoint.status().served(), endpoint.getSpec());
        if (spec.hasModel()) {
            return gateway.fetch(
                    endpoint, model == null ? "models" : "models/" + URLEncoder.encode(model, UTF_8), null);
        }
        ObjectNode teacher = Json.object()
                .put(
                        "id",
                        Optional.ofNullable(spec.fallback())
                                .map(Fallback::teacher)
                                .orElse(name))
                .put("object", "model")
                .put("created", endpoint.createdAt().getEpochSecond())
                .put("owned_by", "nexa-forge");
        JsonNode reply = model == null
                ? Json.object().put("object", "list").set("data", Json.array().add(teacher))
                : teacher;
        return HttpResponse.<InputStream>ok(
                        new ByteArrayInputStream(reply.toString().getBytes(UTF_8)))
                .contentType(MediaType.APPLICATION_JSON);
    }

    private static String own(Caller caller, String tenant, String name) {
        if (!caller.tenant().equals(tenant) || !caller.reaches(name)) {
            throw Problem.notFound("endpoint", name);
        }
        return tenant;
    }
}
