package dev.nexa.forge.resources;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;

/** Steps and typed parameters. Applying it starts one run for each new spec, unless its trigger is manual or it has a schedule. */
@Group(ForgeResource.GROUP)
@Version(ForgeResource.VERSION)
@ShortNames("fgpipeline")
public final class Pipeline extends CustomResource<PipelineSpec, PipelineStatus> implements ForgeResource, Namespaced {
    public static Pipeline of(ObjectMeta metadata, PipelineSpec spec) {
        Pipeline resource = new Pipeline();
        resource.setMetadata(metadata);
        resource.setSpec(spec);
        return resource;
    }

    /** Returns the status, which is empty rather than null before the operator has written one. */
    public PipelineStatus status() {
        return getStatus() == null ? PipelineStatusBuilder.builder().build() : getStatus();
    }

    /** Returns a copy with another status; the original may be shared with a cache. */
    public Pipeline withStatus(PipelineStatus next) {
        Pipeline copy = of(getMetadata(), getSpec());
        copy.setStatus(next);
        return copy;
    }
}
