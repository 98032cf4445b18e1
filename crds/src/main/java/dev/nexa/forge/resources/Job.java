package dev.nexa.forge.resources;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;

/** One step of a run, or one piece of work on its own. */
@Group(ForgeResource.GROUP)
@Version(ForgeResource.VERSION)
@ShortNames("fgjob")
public final class Job extends CustomResource<JobSpec, JobStatus> implements ForgeResource, Namespaced {
    public static Job of(ObjectMeta metadata, JobSpec spec) {
        Job resource = new Job();
        resource.setMetadata(metadata);
        resource.setSpec(spec);
        return resource;
    }

    /** Returns the status, which is empty rather than null before the operator has written one. */
    public JobStatus status() {
        return getStatus() == null ? JobStatusBuilder.builder().build() : getStatus();
    }

    /** Returns a copy with another status; the original may be shared with a cache. */
    public Job withStatus(JobStatus next) {
        Job copy = of(getMetadata(), getSpec());
        copy.setStatus(next);
        return copy;
    }

    /** Returns whether it can affect another job's admission: it has not ended, or a rate limit counts its attempts. */
    public boolean active() {
        JobStatus status = status();
        return !status.phase().ended()
                || getSpec().rateLimits() != null
                || status.latestAttempt().filter(Attempt::open).isPresent();
    }
}
