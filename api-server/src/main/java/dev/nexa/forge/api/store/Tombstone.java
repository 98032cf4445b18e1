package dev.nexa.forge.api.store;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import io.micronaut.data.annotation.MappedEntity;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is left of a deleted artifact, so that lineages and bills stay whole.
 *
 * @param uid that of the resource, since an upload of the same content has the same name
 * @param sources names, separated by spaces
 * @param withTraces whether the logs and results of the jobs that read or wrote it go too
 */
@MappedEntity("tombstones")
public record Tombstone(
        String tenant,
        String name,
        String uid,
        String type,
        @Nullable String hash,
        @Nullable String job,
        String sources,
        Instant deletedAt,
        String deletedBy,
        @Nullable String replacedBy,
        boolean withTraces,
        boolean done) {
    public static Tombstone of(
            Artifact artifact, Instant now, String by, @Nullable String replacedBy, boolean withTraces) {
        ArtifactSpec spec = artifact.getSpec();
        return new Tombstone(
                artifact.tenant(),
                artifact.name(),
                artifact.uid(),
                spec.type().label(),
                artifact.status().hash() == null
                        ? spec.sha256()
                        : artifact.status().hash(),
                spec.sourceJob(),
                String.join(" ", spec.sourceArtifacts()),
                now.truncatedTo(ChronoUnit.MILLIS),
                by,
                replacedBy,
                withTraces,
                false);
    }

    public ArtifactRef ref() {
        return new ArtifactRef(tenant, Json.SNAKE.convertValue(type, ArtifactType.class), name);
    }

    public List<String> sourceNames() {
        return sources.isEmpty() ? List.of() : List.of(sources.split(" ", -1));
    }

    /** Says what became of it, for someone who asks for it. */
    public String explanation() {
        String when = " on " + LocalDate.ofInstant(deletedAt, ZoneOffset.UTC);
        return Names.toId(name)
                + (replacedBy == null
                        ? " was deleted" + when + " by " + deletedBy
                        : " held text that was erased" + when + "; its clean copy is " + Names.toId(replacedBy));
    }
}
