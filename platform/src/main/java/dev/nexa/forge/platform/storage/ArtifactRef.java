package dev.nexa.forge.platform.storage;

import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Identifies an artifact. {@code name} is its resource's name. */
public record ArtifactRef(String tenant, ArtifactType type, String name) {
    /** A pattern for the folder of any artifact. */
    static final String FOLDERS = Stream.of(ArtifactType.values())
            .map(ArtifactType::folder)
            .collect(Collectors.joining("|", "[^/]+/(?:", ")/[^/]+"));

    public static ArtifactRef of(Artifact artifact) {
        return new ArtifactRef(artifact.tenant(), artifact.getSpec().type(), artifact.name());
    }

    public String id() {
        return Names.toId(name);
    }

    String folder() {
        return tenant + "/" + type.folder() + "/" + id();
    }
}
