package dev.nexa.forge.views;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** What a user made of an answer. It replaces any earlier feedback on it. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record FeedbackRequest(
        @JsonPropertyDescription("The reply's `id`.") @Required
        String completionId,

        @JsonPropertyDescription("`good` or `bad`. With a correction it is `bad`.") @Nullable
        Verdict verdict,

        @JsonPropertyDescription(
                "The right answer: text, or an assistant's message with `tool_calls`. At most 256 KiB.")
        @Nullable
        JsonNode correction) {
    private static final int MAX_CORRECTION_BYTES = 256 << 10;

    public enum Verdict {
        @JsonProperty("good")
        GOOD,
        @JsonProperty("bad")
        BAD
    }

    public FeedbackRequest {
        if (correction == null || correction.isNull()) {
            correction = null;
            if (verdict == null) {
                throw new IllegalArgumentException("feedback needs a 'verdict' or a 'correction'");
            }
        } else if (verdict == Verdict.GOOD) {
            throw new IllegalArgumentException("an answer that has a 'correction' cannot be good");
        } else if (correction.toString().getBytes(UTF_8).length > MAX_CORRECTION_BYTES) {
            throw new IllegalArgumentException("a 'correction' may have at most 256 KiB");
        } else if ((correction.isTextual() ? correction : correction.path("content"))
                        .asText("")
                        .isBlank()
                && correction.path("tool_calls").isEmpty()) {
            throw new IllegalArgumentException("a 'correction' is text, or a message with 'content' or 'tool_calls'");
        }
    }
}
