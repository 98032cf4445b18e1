package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.ArtifactType;
import io.fabric8.generator.annotation.Required;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The search for a text, and once that is confirmed, the receipt for its erasure. It never holds the text.
 *
 * @param status searching, found, erasing, erased, incomplete if something is {@code remaining}, failed or expired
 * @param findings absent until the search has ended
 */
public record ErasureView(
        String erasureId,
        String status,
        String requestedBy,
        Instant createdAt,
        Instant changedAt,
        @Nullable ErasureFindings findings,
        @Nullable String error) {
    public record ErasureRequest(
            @JsonPropertyDescription("4 to 500 characters. Case and the kind of white space do not matter.") @Required
            String text) {}

    /**
     * Where the text is, or was.
     *
     * @param records how many records of each kind hold it: captured chats, log lines and so on
     * @param checkpoints those that were made from the artifacts, directly or not
     * @param endpoints those that serve one of them
     * @param pipelines the stored pipelines that name an artifact that is replaced
     * @param blockers the unfinished work that must end first
     * @param unsearched files that cannot be decoded, and may hold it
     * @param remaining what holds it and is for you to change
     */
    public record ErasureFindings(
            List<AffectedArtifact> artifacts,
            Map<String, Long> records,
            List<String> checkpoints,
            List<String> endpoints,
            List<String> pipelines,
            List<String> blockers,
            List<String> unsearched,
            List<String> remaining) {}

    /** {@code action} is replace, in which case {@code replacedBy} is the clean copy, or amend. */
    public record AffectedArtifact(
            String artifactId,
            ArtifactType artifactType,
            String action,
            @Nullable String replacedBy,
            List<AffectedFile> files) {}

    /** {@code rows} are dropped, and other places are {@code masked}. A file that cannot be cleaned is {@code removed} whole. */
    public record AffectedFile(String path, long rows, long masked, boolean removed) {}

    /** Returns whether the server is still at work on it. */
    public boolean busy() {
        return status.equals("searching") || status.equals("erasing");
    }
}
