package dev.nexa.forge.api.openai;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.openai.StoredObjects.StoredFineTuning;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Serves OpenAI's routes for fine-tuning jobs. */
@Controller("/v1/fine_tuning/jobs")
@ExecuteOn(TaskExecutors.BLOCKING)
final class FineTuningController {
    private final FineTunings jobs;
    private final FineTuningEvents events;
    private final StoredObjects objects;
    private final Resources resources;

    FineTuningController(FineTunings jobs, FineTuningEvents events, StoredObjects objects, Resources resources) {
        this.jobs = jobs;
        this.events = events;
        this.objects = objects;
        this.resources = resources;
    }

    @Post(consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Starts a run that trains an adapter and deploys it", body = FineTuningRequest.class)
    OpenAiFineTuningJob start(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return OpenAiFineTuningJob.of(jobs.start(caller, key, RequestBodies.read(body, FineTuningRequest.class)));
    }

    @Get
    @Secured(Permissions.READ)
    @Describe(
            value = "Lists fine-tuning jobs, newest first; `metadata[KEY]=VALUE` filters them",
            reads = "metadata(\\[.*])?")
    OpenAiList list(
            Caller caller,
            HttpRequest<?> request,
            @QueryValue @Nullable String after,
            @QueryValue @Nullable String limit) {
        Cursor cursor = Cursor.newestFirst(after, limit);
        return OpenAiList.of(
                objects.page(StoredFineTuning.class, caller.tenant(), filter(request), cursor),
                cursor.limit(),
                stored -> OpenAiFineTuningJob.of(jobs.withRun(caller.tenant(), stored)));
    }

    @Get("/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives a fine-tuning job")
    OpenAiFineTuningJob get(Caller caller, String id) {
        return OpenAiFineTuningJob.of(jobs.get(caller.tenant(), id));
    }

    @Get("/{id}/events")
    @Secured(Permissions.READ)
    @Describe("Lists a fine-tuning job's events, newest first")
    OpenAiList events(
            Caller caller, String id, @QueryValue @Nullable String after, @QueryValue @Nullable String limit) {
        return page(events.of(jobs.get(caller.tenant(), id)), Cursor.newestFirst(after, limit));
    }

    @Get("/{id}/checkpoints")
    @Secured(Permissions.READ)
    @Describe("Lists a fine-tuning job's final checkpoint")
    OpenAiList checkpoints(
            Caller caller, String id, @QueryValue @Nullable String after, @QueryValue @Nullable String limit) {
        return page(OpenAiCheckpoint.of(jobs.get(caller.tenant(), id)), Cursor.newestFirst(after, limit));
    }

    @Post(value = "/{id}/cancel", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Cancels a fine-tuning job")
    OpenAiFineTuningJob cancel(Caller caller, String id) {
        FineTuning job = jobs.get(caller.tenant(), id);
        if (job.succeeded() || job.failure().isPresent()) {
            throw Problem.badRequest(id + " has ended: its status is " + job.status());
        }
        Cancellation.of(resources, job.run());
        if (!jobs.get(caller.tenant(), id).succeeded()) {
            resources.delete(ModelEndpoint.class, caller.tenant(), job.ids().endpoint());
        }
        return get(caller, id);
    }

    @Post(value = "/{id}/pause", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Lets a fine-tuning job finish the step that is running, and start nothing more")
    OpenAiFineTuningJob pause(Caller caller, String id) {
        jobs.setPaused(jobs.get(caller.tenant(), id), true);
        return get(caller, id);
    }

    @Post(value = "/{id}/resume", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Lets a paused fine-tuning job go on")
    OpenAiFineTuningJob resume(Caller caller, String id) {
        jobs.setPaused(jobs.get(caller.tenant(), id), false);
        return get(caller, id);
    }

    private static OpenAiList page(List<? extends OpenAiList.Item> all, Cursor cursor) {
        return OpenAiList.of(cursor.rest(all), cursor.limit(), item -> item);
    }

    private static ObjectNode filter(HttpRequest<?> request) {
        ObjectNode filter = Json.object();
        request.getParameters().forEachValue((name, value) -> {
            if (name.matches("(?s)metadata\\[.*]")) {
                filter.withObjectProperty("metadata")
                        .put(name.substring("metadata[".length(), name.length() - 1), value);
            }
        });
        request.getParameters().getFirst("metadata").ifPresent(value -> {
            if (!filter.isEmpty() || !List.of("", "null").contains(value)) {
                throw new InvalidInputException("/metadata", "filter with either metadata[KEY]=VALUE or metadata=null");
            }
            filter.putNull("metadata");
        });
        return filter;
    }
}
