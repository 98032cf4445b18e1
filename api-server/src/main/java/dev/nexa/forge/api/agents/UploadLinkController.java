package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.protocol.Grant;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;

/** Lets an agent send its outputs straight to S3. */
@Controller(AgentProtocol.ROOT + "/outputs/{name}")
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class UploadLinkController {
    private final Attempts attempts;
    private final ArtifactStore store;

    UploadLinkController(Attempts attempts, ArtifactStore store) {
        this.attempts = attempts;
        this.store = store;
    }

    @Post("/plan")
    @Describe("Says where to send a file of an output")
    UploadPlan plan(Grant grant, String name, @Body OutputFile file) throws IOException {
        long bytes = StoreErrors.bytesOf(file);
        Attempts.ActiveAttempt active = attempts.open(grant);
        return active.remote()
                ? UploadPlan.STREAM
                : StoreErrors.explained(() -> store.planUpload(active.output(name), file.path(), bytes));
    }

    @Post("/join")
    @Describe("Joins the parts of a file")
    HttpStatus join(Grant grant, String name, @Body SentParts parts) throws IOException {
        return StoreErrors.explained(() -> {
            store.joinParts(attempts.open(grant).output(name), parts);
            return HttpStatus.NO_CONTENT;
        });
    }

    /** This is allowed after the attempt has ended too, because it only cleans up. */
    @Post("/abandon")
    @Describe("Drops the parts of a file")
    HttpStatus abandon(Grant grant, String name, @Body SentParts parts) throws IOException {
        return StoreErrors.explained(() -> {
            store.abandonParts(attempts.find(grant).output(name), parts);
            return HttpStatus.NO_CONTENT;
        });
    }
}
