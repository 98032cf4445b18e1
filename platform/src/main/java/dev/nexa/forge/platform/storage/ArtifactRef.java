package dev.nexa.forge.platform.storage;

import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import java.util.Optional;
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

    /** Returns the artifact whose folder holds this path within a tenant's, if the path is of that form. */
    public static Optional<ArtifactRef> holding(String tenant, String path) {
        String[] parts = path.split("/", 3);
        return Stream.of(ArtifactType.values())
                .filter(type -> parts.length == 3 && type.folder().equals(parts[0]))
                .findFirst()
                .map(type -> new ArtifactRef(tenant, type, Names.fromId(parts[1])));
    }

    public String id() {
        return Names.toId(name);
    }

    String folder() {
        return tenant + "/" + type.folder() + "/" + id();
    }
}
