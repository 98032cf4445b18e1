package dev.nexa.forge.views;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One version of a registered model over REST.
 *
 * @param reference {@code name@version}, which always means this checkpoint
 * @param jobId the step that registered it, if one did
 */
public record ModelVersionView(
        String name,
        int version,
        String reference,
        String checkpointId,
        List<String> tags,
        JsonNode meta,
        @Nullable String jobId,
        Instant createdAt) {}
