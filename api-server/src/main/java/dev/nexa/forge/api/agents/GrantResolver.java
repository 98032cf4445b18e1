package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Worker;
import io.micronaut.http.HttpStatus;
import java.util.Optional;

/** Finds the resource that an agent's token was issued for. A later resource of the same name does not match. */
final class GrantResolver {
    private GrantResolver() {}

    static Job job(Resources resources, Grant grant) {
        require(grant, Grant.Kind.ATTEMPT, "an attempt");
        return withAttempt(resources.get(Job.class, grant.tenant(), grant.name()), grant)
                .orElseThrow(() -> gone("job"));
    }

    static Optional<Job> lastSeenJob(Resources resources, Grant grant) {
        require(grant, Grant.Kind.ATTEMPT, "an attempt");
        return withAttempt(resources.lastSeen(Job.class, grant.tenant(), grant.name()), grant);
    }

    static ModelEndpoint endpoint(Resources resources, Grant grant) {
        require(grant, Grant.Kind.ENDPOINT, "an endpoint");
        return own(resources.get(ModelEndpoint.class, grant.tenant(), grant.name()), grant)
                .orElseThrow(() -> gone("endpoint"));
    }

    static Worker worker(Resources resources, Grant grant) {
        require(grant, Grant.Kind.WORKER, "a worker");
        return own(resources.lastSeen(Worker.class, grant.tenant(), grant.name()), grant)
                .orElseThrow(() -> gone("worker"));
    }

    private static Optional<Job> withAttempt(Optional<Job> named, Grant grant) {
        return own(named, grant).filter(job -> job.status().attempts().size() >= grant.attempt());
    }

    private static void require(Grant grant, Grant.Kind kind, String what) {
        if (grant.kind() != kind) {
            throw new Problem(HttpStatus.FORBIDDEN, "this token is not for " + what);
        }
    }

    private static <T extends ForgeResource> Optional<T> own(Optional<T> named, Grant grant) {
        return named.filter(found -> found.uid().equals(grant.uid()));
    }

    private static Problem gone(String what) {
        return new Problem(HttpStatus.GONE, "the " + what + " was deleted");
    }
}
