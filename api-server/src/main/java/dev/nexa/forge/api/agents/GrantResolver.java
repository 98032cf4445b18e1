package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.PoolSlot;
import dev.nexa.forge.resources.Worker;
import io.micronaut.http.HttpStatus;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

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
                .map(ModelEndpoint::effective)
                .orElseThrow(() -> gone("endpoint"));
    }

    /** Returns the endpoints in a pool, which may be none by now. */
    static List<ModelEndpoint> members(Resources resources, Grant grant) {
        require(grant, Grant.Kind.POOL, "a pool");
        return resources.list(ModelEndpoint.class, grant.tenant(), Map.of()).stream()
                .filter(endpoint -> !endpoint.slotsOn(grant.name()).isEmpty())
                .toList();
    }

    static Stream<PoolSlot> slots(Resources resources, Grant grant) {
        return members(resources, grant).stream().flatMap(member -> member.slotsOn(grant.name()).stream());
    }

    /** Returns what an endpoint or a pool may read, and nothing for another token. */
    static Optional<List<String>> servedCheckpoints(Resources resources, Grant grant) {
        return switch (grant.kind()) {
            case ENDPOINT -> Optional.of(List.of(endpoint(resources, grant).checkpoint()));
            case POOL ->
                Optional.of(slots(resources, grant).map(PoolSlot::checkpoint).toList());
            case ATTEMPT, WORKER -> Optional.empty();
        };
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
