package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.accounts.Roles;
import dev.nexa.forge.api.openapi.Describe;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.storage.ArtifactStore;
import dev.nexa.forge.storage.RefusedException;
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
@Secured(Roles.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class UploadLinkController {
    private final Attempts attempts;
    private final ArtifactStore store;

    interface StoreCall<T> {
        T run() throws IOException;
    }

    UploadLinkController(Attempts attempts, ArtifactStore store) {
        this.attempts = attempts;
        this.store = store;
    }

    @Post("/plan")
    @Describe("Says where to send a file of an output")
    UploadPlan plan(Grant grant, String name, @Body OutputFile file) throws IOException {
        long bytes = bytesOf(file);
        Attempts.Held held = attempts.open(grant);
        return held.remote()
                ? UploadPlan.STREAM
                : explained(() -> store.planUpload(held.output(name), file.path(), bytes));
    }

    @Post("/join")
    @Describe("Joins the parts of a file")
    HttpStatus join(Grant grant, String name, @Body SentParts parts) throws IOException {
        return explained(() -> {
            store.joinParts(attempts.open(grant).output(name), parts);
            return HttpStatus.NO_CONTENT;
        });
    }

    /** Also for an attempt that is over, as it only clears up. */
    @Post("/abandon")
    @Describe("Drops the parts of a file")
    HttpStatus abandon(Grant grant, String name, @Body SentParts parts) throws IOException {
        return explained(() -> {
            store.abandonParts(attempts.find(grant).output(name), parts);
            return HttpStatus.NO_CONTENT;
        });
    }

    static long bytesOf(OutputFile file) {
        if (file.bytes() < 0) {
            throw Problem.badRequest("a file cannot have " + file.bytes() + " bytes");
        }
        return file.bytes();
    }

    /** Any other failure is a 500, after which the agent tries again. */
    static <T> T explained(StoreCall<T> call) throws IOException {
        try {
            return call.run();
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest(e.getMessage());
        } catch (RefusedException e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }
}
