package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.ArtifactType;
import io.fabric8.generator.annotation.Default;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What takes a tenant's space, and what frees it. */
public final class StorageViews {
    private StorageViews() {}

    /** {@code neededBy} says why it cannot be deleted, and is empty if it can. */
    public record StoredItem(
            String artifactId, ArtifactType artifactType, long bytes, Instant createdAt, List<String> neededBy) {}

    /**
     * A deletion, or what it would do.
     *
     * @param artifacts those that go
     * @param dependents those that were made from them, and stay
     * @param versions the registry's versions that go with them
     * @param pipelines the stored pipelines that name one of them, and so will fail
     * @param jobs those that read or wrote them, whose logs and the text in whose results go too
     */
    public record DeletionPlan(
            boolean dryRun,
            List<StoredItem> artifacts,
            List<StoredItem> dependents,
            List<String> versions,
            List<String> pipelines,
            List<String> jobs) {}

    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record GcRequest(
            @JsonPropertyDescription("Only says what it would free.") @Default("false")
            boolean dryRun,

            @JsonPropertyDescription(
                    "Keeps artifacts that were made or used within this time. By default the setting `retention.artifacts`.")
            @Nullable
            String olderThan,

            @JsonPropertyDescription(
                    "Keeps the logs of jobs that ended within this time. By default the setting `retention.logs`.")
            @Nullable
            String logsOlderThan,

            @JsonPropertyDescription("Also frees uploads, which nothing can make again.") @Default("false")
            boolean uploads) {}

    /** What a collection has freed, or would. {@code bytes} is that of the artifacts and the snapshots. */
    public record GcReport(boolean dryRun, List<StoredItem> artifacts, int logs, int snapshots, long bytes) {}

    /**
     * The space that a tenant takes.
     *
     * @param store bytes in the artifact store, by folder
     * @param database bytes of text in the database, by kind
     * @param freeableBytes what a collection with the installation's retention would free
     */
    public record StorageUsage(
            long totalBytes,
            Map<String, Long> store,
            Map<String, Long> database,
            long freeableBytes,
            List<StoredItem> largest) {}
}
