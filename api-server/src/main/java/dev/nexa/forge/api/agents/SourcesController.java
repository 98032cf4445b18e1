package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Tells a publish job's agent which hosts it may reach. */
@Controller(AgentProtocol.ROOT + "/sources")
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class SourcesController {
    private final Attempts attempts;
    private final Sources sources;

    SourcesController(Attempts attempts, Settings settings) {
        this.attempts = attempts;
        this.sources = settings.sources();
    }

    /** The buckets are left out, because they name other tenants. */
    @Get
    @Describe("Gives the Hub's address, and the internal hosts that the attempt may publish to")
    Sources get(Grant grant) {
        if (!attempts.open(grant).stage().equals(Stages.PUBLISH)) {
            throw new Problem(HttpStatus.FORBIDDEN, "only a publish job connects to other hosts");
        }
        return new Sources(List.of(), sources.internalHosts(), sources.maxGb(), sources.hubUrl());
    }
}
