package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;

/** A warm Pod or a remote machine that takes its tenant's jobs one after another. */
@Group(ForgeResource.GROUP)
@Version(ForgeResource.VERSION)
@ShortNames("fgworker")
public final class Worker extends CustomResource<WorkerSpec, WorkerStatus> implements ForgeResource, Namespaced {
    public static Worker of(ObjectMeta metadata, WorkerSpec spec) {
        Worker resource = new Worker();
        resource.setMetadata(metadata);
        resource.setSpec(spec);
        return resource;
    }

    /** Returns the status, which is empty rather than null before the operator has written one. */
    public WorkerStatus status() {
        return getStatus() == null ? WorkerStatusBuilder.builder().build() : getStatus();
    }

    /** Returns a copy with another status; the original may be shared with a cache. */
    public Worker withStatus(WorkerStatus next) {
        Worker copy = of(getMetadata(), getSpec());
        copy.setStatus(next);
        return copy;
    }

    /** A remote machine that has never registered counts as offline. */
    public Presence presence() {
        return requireNonNullElse(status().presence(), Presence.OFFLINE);
    }
}
