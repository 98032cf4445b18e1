package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.traffic.Captures;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.CapturePage;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Gives a collect step its chats. The endpoint and the window come from the Job, so its agent can read no others. */
@Controller(AgentProtocol.ROOT + AgentProtocol.CAPTURES)
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class CollectController {
    private final Attempts attempts;
    private final Captures captures;

    CollectController(Attempts attempts, Captures captures) {
        this.attempts = attempts;
        this.captures = captures;
    }

    @Get
    @Describe("Gives a page of the chats that the attempt's job collects")
    CapturePage page(Grant grant, @QueryValue @Nullable String after) {
        Attempts.ActiveAttempt active = attempts.open(grant);
        if (!active.stage().equals(Stages.COLLECT)) {
            throw new Problem(HttpStatus.FORBIDDEN, "only a collect job reads captured chats");
        }
        Job job = active.job();
        Instant start = job.status().latestAttempt().map(Attempt::startedAt).orElse(job.createdAt());
        return captures.page(job.tenant(), Stages.COLLECT.read(job.getSpec().params()), start, after);
    }
}
