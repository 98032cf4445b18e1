package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.Uploads;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.storage.Snapshots;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.StoredSnapshot;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.protocol.Grant;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.NoSuchFileException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores the snapshots from which a later attempt resumes. They are transferred like outputs and inputs. */
@Controller(AgentProtocol.ROOT + AgentProtocol.SNAPSHOT)
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class SnapshotController {
    private final Attempts attempts;
    private final Snapshots snapshots;

    SnapshotController(Attempts attempts, Snapshots snapshots) {
        this.attempts = attempts;
        this.snapshots = snapshots;
    }

    @Get
    @Describe("Says whether there is a snapshot to resume from")
    StoredSnapshot find(Grant grant) throws IOException {
        return new StoredSnapshot(snapshots.size(work(attempts.open(grant))).orElse(null));
    }

    @Get(value = "/file", produces = MediaType.ALL)
    @Describe("Fetches the snapshot")
    HttpResponse<?> fetch(Grant grant) throws IOException {
        Attempts.ActiveAttempt active = attempts.open(grant);
        Optional<URI> link = active.remote() ? Optional.empty() : snapshots.link(work(active));
        try {
            return link.isPresent()
                    ? HttpResponse.temporaryRedirect(link.get())
                    : HttpResponse.ok(
                            new StreamedFile(snapshots.open(work(active)), MediaType.APPLICATION_OCTET_STREAM_TYPE));
        } catch (NoSuchFileException e) {
            throw Problem.notFound("snapshot of", active.job().id());
        }
    }

    @Put(value = "/file", consumes = MediaType.ALL)
    @Describe(value = "Replaces the snapshot", body = byte[].class)
    HttpStatus save(Grant grant, HttpRequest<?> request, @Body @Nullable InputStream content) throws IOException {
        Snapshots.Key work = work(attempts.open(grant));
        if (content == null || request.getContentLength() < 0) {
            throw new Problem(HttpStatus.LENGTH_REQUIRED, "a snapshot needs a Content-Length");
        }
        Uploads.receive(content, in -> snapshots.put(work, in, request.getContentLength()));
        return HttpStatus.NO_CONTENT;
    }

    @Post("/plan")
    @Describe("Says where to send a snapshot")
    UploadPlan plan(Grant grant, @Body OutputFile file) throws IOException {
        Attempts.ActiveAttempt active = attempts.open(grant);
        Snapshots.Key work = work(active);
        return active.remote()
                ? UploadPlan.STREAM
                : StoreErrors.explained(() -> snapshots.plan(work, StoreErrors.bytesOf(file)));
    }

    @Post("/join")
    @Describe("Joins the parts of a snapshot")
    HttpStatus join(Grant grant, @Body SentParts parts) throws IOException {
        return StoreErrors.explained(() -> {
            snapshots.join(work(attempts.open(grant)), parts);
            return HttpStatus.NO_CONTENT;
        });
    }

    @Post("/abandon")
    @Describe("Drops the parts of a snapshot")
    HttpStatus abandon(Grant grant, @Body SentParts parts) throws IOException {
        return StoreErrors.explained(() -> {
            snapshots.abandon(work(attempts.find(grant)), parts);
            return HttpStatus.NO_CONTENT;
        });
    }

    private static Snapshots.Key work(Attempts.ActiveAttempt active) {
        return active.snapshotKey()
                .orElseThrow(() -> new Problem(HttpStatus.FORBIDDEN, "only training and predicting have snapshots"));
    }
}
