package dev.nexa.forge.protocol;

import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Worker;

/**
 * What a worker's token allows. It has no expiry of its own: it is good while the attempt is open, or while the
 * resource with this uid exists.
 *
 * @param attempt the attempt's number, or 0
 */
public record Grant(Kind kind, String tenant, String name, String uid, int attempt) {
    public enum Kind {
        /** May work on one attempt of one Job. */
        ATTEMPT,
        /** May read one ModelEndpoint's checkpoint. The gateway shows the same token to the endpoint. */
        ENDPOINT,
        /** May take the attempts that are assigned to one warm Worker. */
        WORKER,
        /** May read the checkpoints in one pool, while it has members. The gateway shows the same token to the pool. */
        POOL
    }

    public static Grant of(Job job, int attempt) {
        return new Grant(Kind.ATTEMPT, job.tenant(), job.name(), job.uid(), attempt);
    }

    public static Grant of(ModelEndpoint endpoint) {
        return new Grant(Kind.ENDPOINT, endpoint.tenant(), endpoint.name(), endpoint.uid(), 0);
    }

    public static Grant ofPool(String tenant, String host) {
        return new Grant(Kind.POOL, tenant, host, "", 0);
    }

    public static Grant of(Worker worker) {
        return new Grant(Kind.WORKER, worker.tenant(), worker.name(), worker.uid(), 0);
    }
}
