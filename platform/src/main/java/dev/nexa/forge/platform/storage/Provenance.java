package dev.nexa.forge.platform.storage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.ReportedOutput;
import dev.nexa.forge.sources.OutsideUris;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where an artifact came from, for its manifest.
 *
 * @param details the fields that its type adds
 */
public record Provenance(
        List<String> sourceJobs,
        List<String> sourceArtifacts,
        JsonNode jobParams,
        BigDecimal costUsd,
        Map<String, String> labels,
        JsonNode details) {

    public static final String REQUESTED_BY = "requested_by";

    public static Provenance upload(String requestedBy) {
        Provenance upload = outside("upload");
        ((ObjectNode) upload.details).put(REQUESTED_BY, requestedBy);
        return upload;
    }

    /** Describes bytes that no job made. */
    public static Provenance outside(String source) {
        return new Provenance(
                List.of(),
                List.of(),
                Json.object(),
                BigDecimal.ZERO,
                Map.of(ArtifactMeta.SOURCE, source),
                Json.object().put("source", source));
    }

    /** Describes a copy of an outside URI, which a job may have written there. */
    public static Provenance of(Artifact artifact) {
        String source = OutsideUris.shown(artifact.getSpec().uri());
        ReportedOutput reported = artifact.getSpec().reported();
        if (reported == null) {
            return outside(source);
        }
        Provenance job = Json.SNAKE.convertValue(Json.parse(reported.provenance()), Provenance.class);
        ObjectNode details = Json.object().put("source", source.isEmpty() ? null : source);
        job.details.properties().forEach(field -> details.putIfAbsent(field.getKey(), field.getValue()));
        return new Provenance(
                job.sourceJobs,
                job.sourceArtifacts,
                job.jobParams,
                job.costUsd,
                Map.of(ArtifactMeta.SOURCE, source),
                details);
    }

    /** Returns the resource of an artifact that has just been committed. */
    public Artifact resource(ArtifactRef artifact, ArtifactMeta meta) {
        return Artifact.of(
                Metadata.of(artifact.tenant(), artifact.name()),
                new ArtifactSpec(
                        artifact.type(),
                        meta.uri(),
                        meta.hash(),
                        sourceJobs.stream().findFirst().map(Names::fromId).orElse(null),
                        sourceArtifacts.stream().map(Names::fromId).toList()));
    }

    /** Returns the manifest. It has no hash where Forge could not read the files. */
    public ObjectNode manifest(ArtifactRef artifact, @Nullable String hash, Instant createdAt) {
        ObjectNode manifest = Json.object()
                .put("manifest_version", ArtifactMeta.FORMAT)
                .put("artifact_type", artifact.type().label())
                .put("artifact_id", artifact.id())
                .put("created_at", createdAt.toString())
                .put("created_by", "nexa-forge")
                .put("user_id", artifact.tenant())
                .put("content_hash", hash)
                .put("cost_estimate_usd", costUsd)
                .putPOJO("source_jobs", sourceJobs)
                .putPOJO("source_artifacts", sourceArtifacts)
                .set("job_params", jobParams);
        // A worker may add fields, but not replace what the platform knows.
        details.properties().forEach(field -> manifest.putIfAbsent(field.getKey(), field.getValue()));
        // Every manifest has the same general fields, null where there is nothing to say.
        Stream.of("base_model", "dataset_used", "seed", "code_version", "git_commit", REQUESTED_BY)
                .forEach(field -> manifest.putIfAbsent(field, manifest.nullNode()));
        Stream.of("metrics", "source_hashes").forEach(field -> manifest.putIfAbsent(field, Json.object()));
        manifest.putIfAbsent("notes", manifest.textNode(""));
        return manifest;
    }
}
