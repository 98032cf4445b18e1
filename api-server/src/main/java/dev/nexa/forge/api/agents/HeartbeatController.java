package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.heartbeats.WorkerActivity;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Worker;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Takes warm workers' heartbeats. */
@Controller(AgentProtocol.ROOT + "/pulse")
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class HeartbeatController {
    private final Resources resources;
    private final WorkerActivity activity;

    HeartbeatController(Resources resources, WorkerActivity activity) {
        this.resources = resources;
        this.activity = activity;
    }

    @Post(consumes = MediaType.ALL)
    @Describe(value = "Gives a warm worker's GPU figures", body = WorkerProtocol.GpuFigures.class)
    HttpStatus heartbeat(Grant grant, @Body @Nullable InputStream body) throws IOException {
        Worker worker = GrantResolver.worker(resources, grant);
        activity.recordHeartbeat(
                worker.tenant(), worker.name(), RequestBodies.read(body, WorkerProtocol.GpuFigures.class));
        return HttpStatus.NO_CONTENT;
    }
}
