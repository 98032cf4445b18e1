package dev.nexa.forge.api.artifacts;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.CheckedDownloads;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;

/** Serves a whole artifact as one download, for browsers. */
@Controller
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ArchiveController {
    private final CheckedDownloads downloads;

    ArchiveController(CheckedDownloads downloads) {
        this.downloads = downloads;
    }

    @Get(value = "/api/artifacts/{id}/archive", produces = MediaType.APPLICATION_ZIP)
    @Describe("Downloads all files of an artifact as a ZIP archive")
    StreamedFile archive(Caller caller, String id) throws IOException {
        return downloads.archive(caller.tenant(), id);
    }
}
