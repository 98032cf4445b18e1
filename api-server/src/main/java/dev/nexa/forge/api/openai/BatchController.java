package dev.nexa.forge.api.openai;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.json.Json;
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
import org.jspecify.annotations.Nullable;

/** Serves OpenAI's routes for batches. */
@Controller("/v1/batches")
@ExecuteOn(TaskExecutors.BLOCKING)
final class BatchController {
    private final Batches batches;
    private final StoredObjects objects;

    BatchController(Batches batches, StoredObjects objects) {
        this.batches = batches;
        this.objects = objects;
    }

    @Post(consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Starts a job that sends a file of chat requests", body = Batches.BatchRequest.class)
    OpenAiBatch start(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return batches.view(
                caller.tenant(), batches.start(caller, key, RequestBodies.read(body, Batches.BatchRequest.class)));
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists batches, newest first")
    OpenAiList list(Caller caller, @QueryValue @Nullable String after, @QueryValue @Nullable String limit) {
        Cursor cursor = Cursor.newestFirst(after, limit);
        return OpenAiList.of(
                objects.page(StoredObjects.StoredBatch.class, caller.tenant(), Json.object(), cursor),
                cursor.limit(),
                batch -> batches.view(caller.tenant(), batch));
    }

    @Get("/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives a batch")
    OpenAiBatch get(Caller caller, String id) {
        return batches.view(caller.tenant(), batches.get(caller.tenant(), id));
    }

    @Post(value = "/{id}/cancel", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Stops a batch, and keeps its answers so far")
    OpenAiBatch cancel(Caller caller, String id) {
        batches.cancel(caller.tenant(), batches.get(caller.tenant(), id));
        return get(caller, id);
    }
}
