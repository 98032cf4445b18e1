package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.openai.StoredObjects.StoredFile;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.CheckedDownloads;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.settings.Settings;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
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
import org.jspecify.annotations.Nullable;

/** Serves OpenAI's routes for files. */
@Controller("/v1/files")
@ExecuteOn(TaskExecutors.BLOCKING)
final class FileController {
    private static final long MAX_BYTES = 512L << 20;

    private final OpenAiFiles files;
    private final StoredObjects objects;
    private final Batches batches;
    private final CheckedDownloads downloads;
    private final long maxBytes;

    FileController(
            OpenAiFiles files, StoredObjects objects, Batches batches, CheckedDownloads downloads, Settings settings) {
        this.files = files;
        this.objects = objects;
        this.batches = batches;
        this.downloads = downloads;
        this.maxBytes = Math.min(MAX_BYTES, Math.round(settings.limits().uploadGb() * 1e9));
    }

    @Post(consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Uploads a file, from a multipart form with `file` and `purpose`", body = byte[].class)
    OpenAiFile upload(Caller caller, HttpRequest<?> request, @Body @Nullable InputStream body) throws IOException {
        return OpenAiFile.of(FileForm.read(
                request.getHeaders().findFirst("Content-Type").orElse(""),
                requireNonNullElse(body, InputStream.nullInputStream()),
                maxBytes,
                form -> files.upload(caller, form)));
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists files")
    OpenAiList list(
            Caller caller,
            @QueryValue @Nullable String after,
            @QueryValue @Nullable String limit,
            @QueryValue @Nullable String order,
            @QueryValue @Nullable String purpose) {
        Cursor cursor = Cursor.ofFiles(after, limit, order);
        ObjectNode filter = Json.object();
        Filters.given(purpose).ifPresent(wanted -> filter.put("purpose", wanted));
        batches.settleAll(caller.tenant());
        return OpenAiList.of(
                objects.page(StoredFile.class, caller.tenant(), filter, cursor), cursor.limit(), OpenAiFile::of);
    }

    @Get("/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives a file")
    OpenAiFile get(Caller caller, String id) {
        return OpenAiFile.of(files.get(caller.tenant(), id));
    }

    @Get(value = "/{id}/content", produces = MediaType.ALL)
    @Secured(Permissions.READ)
    @Describe("Downloads a file")
    HttpResponse<?> content(Caller caller, String id) throws IOException {
        StoredFile file = files.get(caller.tenant(), id);
        return downloads.file(caller.tenant(), file.artifactId(), file.path());
    }

    @Delete("/{id}")
    @Secured(Permissions.WRITE)
    @Describe("Removes a file from this API, and leaves its artifact")
    OpenAiDeletion delete(Caller caller, String id) {
        objects.delete(caller.tenant(), files.get(caller.tenant(), id));
        return new OpenAiDeletion(id, "file", true);
    }
}
