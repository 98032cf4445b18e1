package dev.nexa.forge.views;

import dev.nexa.forge.resources.ArtifactType;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What something was made from, and what was made from it.
 *
 * @param subjects the artifacts that the id stands for: itself, a job's outputs, or what an endpoint serves
 * @param upstream nearest first
 * @param downstream nearest first
 */
public record LineageView(String id, List<Node> subjects, List<Node> upstream, List<Node> downstream) {
    /**
     * One artifact, with the edges that lead to it.
     *
     * @param status as an artifact's, or {@code deleted}
     * @param source the outside place that it came from
     * @param models the registry's versions and tags that point at it
     * @param endpoints those that serve it
     * @param replacedBy the clean copy that an erasure put in its place
     */
    public record Node(
            String artifactId,
            @Nullable ArtifactType artifactType,
            String status,
            @Nullable String hash,
            @Nullable String jobId,
            @Nullable String source,
            List<String> sourceArtifacts,
            List<String> models,
            List<String> endpoints,
            @Nullable Instant deletedAt,
            @Nullable String deletedBy,
            @Nullable String replacedBy,
            @Nullable String erasureId) {
        public Node(
                String artifactId,
                @Nullable ArtifactType artifactType,
                String status,
                @Nullable String hash,
                @Nullable String jobId,
                @Nullable String source,
                List<String> sourceArtifacts,
                List<String> models,
                List<String> endpoints) {
            this(
                    artifactId,
                    artifactType,
                    status,
                    hash,
                    jobId,
                    source,
                    sourceArtifacts,
                    models,
                    endpoints,
                    null,
                    null,
                    null,
                    null);
        }
    }
}
