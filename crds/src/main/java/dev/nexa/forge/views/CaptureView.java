package dev.nexa.forge.views;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.views.FeedbackRequest.Verdict;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A chat that an endpoint kept.
 *
 * @param checkpointId that of the version that was asked, even if its teacher answered
 * @param answer the first choice's message
 * @param confidence the model's, if the endpoint has a {@code min_confidence}
 */
public record CaptureView(
        String completionId,
        Instant createdAt,
        String version,
        @Nullable String checkpointId,
        AnsweredBy answeredBy,
        JsonNode request,
        JsonNode answer,
        @Nullable String finishReason,
        @Nullable Double confidence,
        long latencyMs,
        long promptTokens,
        long completionTokens,
        @Nullable Verdict verdict,
        @Nullable JsonNode correction) {
    public CaptureView {
        correction = Json.isAbsent(correction) ? null : correction;
    }
}
