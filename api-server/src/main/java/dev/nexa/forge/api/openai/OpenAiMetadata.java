package dev.nexa.forge.api.openai;

import dev.nexa.forge.schema.InvalidInputException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** OpenAI's limits on the {@code metadata} of a fine-tuning job or a batch. */
final class OpenAiMetadata {
    private static final int MAX_ENTRIES = 16;
    private static final int MAX_KEY_LENGTH = 64;
    private static final int MAX_VALUE_LENGTH = 512;

    private OpenAiMetadata() {}

    static void check(@Nullable Map<String, String> metadata) {
        if (metadata != null
                && (metadata.size() > MAX_ENTRIES
                        || metadata.entrySet().stream()
                                .anyMatch(entry -> entry.getKey().length() > MAX_KEY_LENGTH
                                        || entry.getValue().length() > MAX_VALUE_LENGTH))) {
            throw new InvalidInputException(
                    "/metadata",
                    "may have %d entries, with keys of %d characters and values of %d"
                            .formatted(MAX_ENTRIES, MAX_KEY_LENGTH, MAX_VALUE_LENGTH));
        }
    }
}
