package dev.nexa.forge.resources;

import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;

/** An immutable dataset, checkpoint, report, deployment record or set of files. */
@Group(ForgeResource.GROUP)
@Version(ForgeResource.VERSION)
@ShortNames("fgartifact")
public final class Artifact extends CustomResource<ArtifactSpec, ArtifactStatus> implements ForgeResource, Namespaced {
    public static Artifact of(ObjectMeta metadata, ArtifactSpec spec) {
        Artifact resource = new Artifact();
        resource.setMetadata(metadata);
        resource.setSpec(spec);
        return resource;
    }

    /** Returns the status, which is empty rather than null before the operator has written one. */
    public ArtifactStatus status() {
        return getStatus() == null ? ArtifactStatusBuilder.builder().build() : getStatus();
    }

    /** Returns a copy with another status; the original may be shared with a cache. */
    public Artifact withStatus(ArtifactStatus next) {
        Artifact copy = of(getMetadata(), getSpec());
        copy.setStatus(next);
        return copy;
    }

    /** Returns the cause for an Artifact that has failed. */
    public String whyUnreadable() {
        ReportedOutput reported = getSpec().reported();
        return reported != null && getSpec().uri().isEmpty()
                ? "the worker " + reported.workerId() + " reported " + id() + " with no URI"
                : String.valueOf(status().message());
    }
}
