package dev.nexa.forge.resources;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;

/** One execution of a pipeline, with its own copy of the steps. */
@Group(ForgeResource.GROUP)
@Version(ForgeResource.VERSION)
@ShortNames("fgrun")
public final class PipelineRun extends CustomResource<PipelineRunSpec, PipelineRunStatus>
        implements ForgeResource, Namespaced {
    public static PipelineRun of(ObjectMeta metadata, PipelineRunSpec spec) {
        PipelineRun resource = new PipelineRun();
        resource.setMetadata(metadata);
        resource.setSpec(spec);
        return resource;
    }

    /** Returns the status, which is empty rather than null before the operator has written one. */
    public PipelineRunStatus status() {
        return getStatus() == null ? PipelineRunStatusBuilder.builder().build() : getStatus();
    }

    /** Returns a copy with another status; the original may be shared with a cache. */
    public PipelineRun withStatus(PipelineRunStatus next) {
        PipelineRun copy = of(getMetadata(), getSpec());
        copy.setStatus(next);
        return copy;
    }
}
