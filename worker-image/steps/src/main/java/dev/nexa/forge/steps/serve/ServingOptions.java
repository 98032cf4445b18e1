package dev.nexa.forge.steps.serve;

import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import org.jspecify.annotations.Nullable;

/**
 * What an endpoint's spec says about its answers.
 *
 * @param checkpointId is each reply's {@code system_fingerprint}
 * @param jsonSchema holds for the requests that ask for no form of their own
 */
public record ServingOptions(
        @Nullable String checkpointId,
        @Nullable Precision precision,
        @Nullable Quantization quantize,
        @Nullable String jsonSchema) {
    public static final ServingOptions DEFAULT = new ServingOptions(null, null, null, null);
}
