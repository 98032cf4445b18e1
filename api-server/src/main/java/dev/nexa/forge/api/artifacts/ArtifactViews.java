package dev.nexa.forge.api.artifacts;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.views.ArtifactView;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Describes artifacts, including those whose files are not in the store. */
@Singleton
public final class ArtifactViews {
    static final List<String> STATUSES = List.of("stored", "copying", "failed", "outside");

    private final History history;
    private final ArtifactStore store;

    ArtifactViews(History history, ArtifactStore store) {
        this.history = history;
        this.store = store;
    }

    /**
     * Returns {@code stored}, {@code copying}, {@code failed}, or {@code outside} for a worker's output that Forge
     * cannot read.
     */
    public static String status(Artifact artifact) {
        boolean reported = artifact.getSpec().reported() != null;
        return switch (artifact.status().phase()) {
            case COMPLETED -> "stored";
            case FAILED -> reported ? "outside" : "failed";
            // An artifact that Forge stores itself is complete before its resource is created.
            default -> !reported && artifact.getSpec().sourceJob() != null ? "stored" : "copying";
        };
    }

    /** Matches the artifacts that a job produced or took from the cache. */
    public Predicate<Artifact> outputOf(String tenant, String jobId) {
        Collection<String> outputs = history.find(Job.class, tenant, jobId)
                .map(job -> job.status().outputs().values())
                .orElse(List.of());
        return artifact -> outputs.contains(artifact.name())
                || Names.fromId(jobId).equals(artifact.getSpec().sourceJob());
    }

    ArtifactView of(Artifact artifact) throws IOException {
        ArtifactRef ref = ArtifactRef.of(artifact);
        ArtifactSpec spec = artifact.getSpec();
        List<String> jobs = Stream.ofNullable(spec.sourceJob()).map(Names::toId).toList();
        boolean failed = artifact.status().phase() == Phase.FAILED;
        String whyLost = "it is no longer complete in the artifact store";
        try {
            ArtifactMeta meta = failed ? null : store.find(ref).orElse(null);
            if (meta != null) {
                return new ArtifactView(
                        ref.id(),
                        meta.kind(),
                        // A store may have been restored to another location.
                        store.uri(ref),
                        meta.hash(),
                        meta.bytes(),
                        meta.files(),
                        store.manifest(ref),
                        "stored",
                        null,
                        meta.createdAt(),
                        jobs,
                        artifact.label(Labels.ERASURE).orElse(null));
            }
        } catch (NoSuchFileException | JsonProcessingException damaged) {
            // One damaged artifact must not hide a whole list.
        } catch (NewerFormatException newer) {
            whyLost = String.valueOf(newer.getMessage());
        }
        boolean lost = status(artifact).equals("stored");
        return new ArtifactView(
                ref.id(),
                spec.type(),
                OutsideUris.shown(spec.uri()),
                "",
                0,
                List.of(),
                spec.reported() == null
                        ? Json.object()
                        : Provenance.of(artifact).manifest(ref, null, artifact.createdAt()),
                lost ? "missing" : status(artifact),
                lost
                        ? whyLost
                        : failed ? artifact.whyUnreadable() : artifact.status().message(),
                artifact.createdAt(),
                jobs);
    }
}
