package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.protocol.AgentProtocol.Claim;
import dev.nexa.forge.protocol.AgentProtocol.EndpointState;
import dev.nexa.forge.protocol.AgentProtocol.Heartbeat;
import dev.nexa.forge.protocol.AgentProtocol.Report;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves the worker protocol. A 410 tells an agent that its attempt is over and that it must stop. */
@Controller(AgentProtocol.ROOT)
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class AgentController {
    private final Attempts attempts;
    private final JournaledReports reports;
    private final Deployments deployments;
    private final WarmAssignments warmWork;
    private final Artifacts artifacts;
    private final Resources resources;

    AgentController(
            Attempts attempts,
            JournaledReports reports,
            Deployments deployments,
            WarmAssignments warmWork,
            Artifacts artifacts,
            Resources resources) {
        this.attempts = attempts;
        this.reports = reports;
        this.deployments = deployments;
        this.warmWork = warmWork;
        this.artifacts = artifacts;
        this.resources = resources;
    }

    @Post(value = "/next", consumes = MediaType.ALL)
    @Describe("Waits for a warm worker's next attempt")
    AgentProtocol.NextAttempt next(Grant grant) throws IOException, InterruptedException {
        return new AgentProtocol.NextAttempt(warmWork.next(grant).orElse(null));
    }

    @Post("/claim")
    @Describe("Claims the attempt")
    Assignment claim(Grant grant, @Body Claim claim) throws IOException {
        return attempts.claim(grant, claim.agentId());
    }

    @Post("/heartbeat")
    @Describe("Sends progress and log lines")
    HttpStatus heartbeat(Grant grant, @Body Heartbeat heartbeat) {
        attempts.heartbeat(grant, heartbeat);
        return HttpStatus.NO_CONTENT;
    }

    @Get(value = "/inputs/{id}/file", produces = MediaType.ALL)
    @Describe("Fetches a file of an input")
    HttpResponse<?> input(Grant grant, String id, @QueryValue String path) throws IOException {
        Attempts.ActiveAttempt active = requireInput(grant, id);
        Artifacts.Stored input = artifacts.find(grant.tenant(), id);
        return active != null && active.remote()
                ? artifacts.download(input, path)
                : artifacts.downloadForAgent(input, path);
    }

    @Get(value = "/inputs/{id}/small-files", produces = MediaType.ALL)
    @Describe("Fetches the small files of an input as a ZIP archive")
    StreamedFile smallFiles(Grant grant, String id) throws IOException {
        requireInput(grant, id);
        return artifacts.downloadBundle(artifacts.find(grant.tenant(), id));
    }

    /** Returns the attempt that may read the artifact, or null if it is an endpoint that may. */
    private Attempts.@Nullable ActiveAttempt requireInput(Grant grant, String id) {
        Optional<List<String>> served = GrantResolver.servedCheckpoints(resources, grant);
        Attempts.ActiveAttempt active = served.isPresent() ? null : attempts.open(grant);
        Collection<String> readable = active == null
                ? served.orElseThrow()
                : active.job().status().inputs().values();
        if (!readable.contains(Names.fromId(id))) {
            throw new Problem(HttpStatus.FORBIDDEN, id + " is not an input of this work");
        }
        return active;
    }

    @Put(value = "/outputs/{name}/file", consumes = MediaType.ALL)
    @Describe(value = "Sends a file of an output", body = byte[].class)
    HttpStatus output(
            Grant grant,
            String name,
            @QueryValue String path,
            HttpRequest<?> request,
            @Body @Nullable InputStream content)
            throws IOException {
        artifacts.stage(attempts.open(grant).output(name), path, request, content);
        return HttpStatus.NO_CONTENT;
    }

    @Post("/result")
    @Describe("Ends the attempt")
    HttpStatus result(Grant grant, @Body Report report) throws IOException {
        reports.accept(grant, report);
        return HttpStatus.NO_CONTENT;
    }

    @Post(value = "/endpoint", consumes = MediaType.ALL)
    @Describe("Points a deploy job's endpoint at its checkpoint")
    EndpointState publish(Grant grant) throws IOException, InterruptedException {
        return deployments.publish(attempts.open(grant));
    }

    @Get("/endpoint")
    @Describe("Waits for that endpoint")
    EndpointState awaitEndpoint(Grant grant) throws InterruptedException {
        return deployments.await(attempts.open(grant));
    }

    @Post(value = "/endpoint/chat", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Asks that endpoint a question")
    HttpResponse<InputStream> chat(Grant grant, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return deployments.ask(attempts.open(grant), "chat/completions", RequestBodies.bytes(body));
    }

    @Post(value = "/endpoint/embeddings", consumes = MediaType.ALL, produces = MediaType.ALL)
    @Describe("Has that endpoint embed a text")
    HttpResponse<InputStream> embed(Grant grant, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        return deployments.ask(attempts.open(grant), "embeddings", RequestBodies.bytes(body));
    }

    @Get("/serving")
    @Describe("Says what an endpoint serves")
    Serving serving(Grant grant) throws IOException {
        ModelEndpoint endpoint = GrantResolver.endpoint(resources, grant);
        return deployments.serving(grant.tenant(), endpoint.checkpoint(), endpoint.getSpec());
    }
}
