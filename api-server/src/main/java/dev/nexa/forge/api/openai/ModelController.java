package dev.nexa.forge.api.openai;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.inference.Disconnects;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Error;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.Comparator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Serves OpenAI's routes for models and chats, over all of a tenant's endpoints. */
@Controller("/v1")
@ExecuteOn(TaskExecutors.BLOCKING)
final class ModelController {
    private final Resources resources;
    private final ModelRouter router;

    record OpenAiModel(String id, String object, long created, String ownedBy) implements OpenAiList.Item {}

    ModelController(Resources resources, ModelRouter router) {
        this.resources = resources;
        this.router = router;
    }

    @Get("/models")
    @Secured(Permissions.INFER)
    @Describe("Lists the fine-tuned models and the other endpoints that have come up")
    OpenAiList list(Caller caller) {
        return OpenAiList.of(resources.list(ModelEndpoint.class, caller.tenant(), Map.of()).stream()
                .filter(endpoint -> endpoint.status().served() != null && caller.reaches(endpoint.name()))
                .map(this::view)
                .sorted(Comparator.comparing(OpenAiModel::id))
                .toList());
    }

    @Get("/models/{+model}")
    @Secured(Permissions.INFER)
    @Describe("Gives a model")
    OpenAiModel get(Caller caller, String model) {
        return view(router.endpoint(caller, model));
    }

    @Delete("/models/{+model}")
    @Secured(Permissions.WRITE)
    @Describe("Removes a fine-tuned model's endpoint, and leaves its checkpoint")
    OpenAiDeletion delete(Caller caller, String model) {
        ModelEndpoint endpoint = router.endpoint(caller, model);
        if (FineTuningIds.ofModel(model).isEmpty()) {
            throw Problem.badRequest(model + " is not a fine-tuned model's name; stop it with `forge serve stop`");
        }
        resources.delete(ModelEndpoint.class, caller.tenant(), endpoint.name());
        return new OpenAiDeletion(model, "model", true);
    }

    @Post(value = "/chat/completions", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Secured(Permissions.INFER)
    @Describe("Completes a chat with the model that it names")
    HttpResponse<InputStream> chat(HttpRequest<?> request, Caller caller, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return Disconnects.closing(request, router.chat(caller, RequestBodies.bytes(body)));
    }

    @Error
    HttpResponse<JsonNode> notFound(ModelNotFoundException missing) {
        return HttpResponse.notFound(missing.body()).contentType(MediaType.APPLICATION_JSON);
    }

    private OpenAiModel view(ModelEndpoint endpoint) {
        return new OpenAiModel(
                router.modelOf(endpoint), "model", endpoint.createdAt().getEpochSecond(), endpoint.tenant());
    }
}
