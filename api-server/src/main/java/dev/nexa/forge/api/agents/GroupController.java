package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.attempts.GroupRepository;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.GroupMember;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;

/** Lets the nodes of one attempt wait for each other: before the claim, and before the report. */
@Controller(AgentProtocol.ROOT + GroupMember.ROUTE)
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class GroupController {
    private static final int MAX_ID_LENGTH = 100;

    private final Attempts attempts;
    private final GroupRepository members;

    GroupController(Attempts attempts, GroupRepository members) {
        this.attempts = attempts;
        this.members = members;
    }

    @Post
    @Describe("Says how far one node of an attempt has come, and returns how far all have")
    GroupMember.Roll roll(Grant grant, @Body GroupMember.Presence presence) {
        Attempts.ActiveAttempt active = attempts.open(grant);
        if (presence.rank() < 0
                || presence.rank() >= active.attempt().resources().nodeCount()
                || presence.group().length() > MAX_ID_LENGTH) {
            throw Problem.badRequest("the attempt has no such node");
        }
        String job = active.job().uid();
        members.upsert(job, grant.attempt(), presence.group(), presence.rank(), presence.finished());
        return new GroupMember.Roll(
                members.countByJobUidAndAttemptAndGroupId(job, grant.attempt(), presence.group()),
                members.countByJobUidAndAttemptAndGroupIdAndFinishedTrue(job, grant.attempt(), presence.group()));
    }
}
