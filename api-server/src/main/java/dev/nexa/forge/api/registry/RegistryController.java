package dev.nexa.forge.api.registry;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.views.ModelVersionView;
import dev.nexa.forge.views.RegisteredModelView;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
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
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Serves a tenant's registered models. */
@Controller("/api/registry/models")
@ExecuteOn(TaskExecutors.BLOCKING)
final class RegistryController {
    private final Registry registry;
    private final Checkpoints checkpoints;

    record NewVersion(
            @JsonPropertyDescription("The checkpoint's id, or another model's reference.") @Required
            String checkpointId,

            @JsonPropertyDescription("Facts to keep with the version.") @Default("{}")
            JsonNode meta) {}

    record Promotion(
            @Required String tag,

            @JsonPropertyDescription("By default the latest.") @Min(1) @Nullable
            Integer version) {}

    RegistryController(Registry registry, Checkpoints checkpoints) {
        this.registry = registry;
        this.checkpoints = checkpoints;
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists the registered models")
    List<RegisteredModelView> list(
            Caller caller, Page page, @QueryValue(defaultValue = "") String prefix, @QueryValue @Nullable String tag) {
        return page.of(registry.models(caller.tenant()).stream()
                .filter(model -> model.name().startsWith(prefix)
                        && (tag == null || model.tags().containsKey(tag)))
                .toList());
    }

    @Get("/{reference}")
    @Secured(Permissions.READ)
    @Describe("Gives the version that name, name@version or name@tag means")
    ModelVersionView get(Caller caller, String reference) {
        return registry.find(
                caller.tenant(),
                ModelReference.parse(reference).orElseThrow(() -> Problem.notFound("registered model", reference)));
    }

    @Get("/{name}/versions")
    @Secured(Permissions.READ)
    @Describe("Lists a model's versions, newest first")
    List<ModelVersionView> versions(Caller caller, String name, Page page, @QueryValue @Nullable String tag) {
        return page.of(registry.versions(caller.tenant(), name).stream()
                .filter(version -> tag == null || version.tags().contains(tag))
                .sorted(Comparator.comparingInt(ModelVersionView::version).reversed())
                .toList());
    }

    @Post(value = "/{name}/versions", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Makes a checkpoint a model's next version", body = NewVersion.class)
    ModelVersionView register(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        require("/name", ModelReference::requireName, name);
        NewVersion wanted = RequestBodies.read(body, NewVersion.class);
        return registry.register(
                caller.tenant(),
                name,
                checkpoints.resolve(caller.tenant(), wanted.checkpointId()),
                wanted.meta(),
                null);
    }

    @Post(value = "/{name}/tags", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Points a tag at a version", body = Promotion.class)
    ModelVersionView promote(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        Promotion wanted = RequestBodies.read(body, Promotion.class);
        require("/tag", ModelReference::requireTag, wanted.tag());
        return registry.promote(caller.tenant(), name, wanted.version(), wanted.tag());
    }

    @Delete("/{name}/versions/{version}")
    @Secured(Permissions.MANAGE)
    @Describe("Deletes a version that has no tag; its checkpoint stays")
    HttpStatus delete(Caller caller, String name, String version) throws IOException {
        ModelVersionView found = get(caller, name + "@" + version);
        if (!version.matches("v?\\d+")) {
            throw Problem.badRequest("name the version by its number, as in " + found.reference());
        }
        if (!registry.remove(caller.tenant(), found)) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    found.reference() + " has the tags " + String.join(", ", found.tags())
                            + "; move or remove them first");
        }
        return HttpStatus.NO_CONTENT;
    }

    @Delete("/{name}/tags/{tag}")
    @Secured(Permissions.WRITE)
    @Describe("Removes a tag; its version stays")
    HttpStatus untag(Caller caller, String name, String tag) throws IOException {
        registry.untag(caller.tenant(), name, tag);
        return HttpStatus.NO_CONTENT;
    }

    private static void require(String pointer, Consumer<String> rule, String value) {
        try {
            rule.accept(value);
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException(pointer, String.valueOf(e.getMessage()));
        }
    }
}
