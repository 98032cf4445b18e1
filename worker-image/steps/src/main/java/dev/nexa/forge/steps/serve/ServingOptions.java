package dev.nexa.forge.steps.serve;

import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.ModelRunner;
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
        @Nullable String jsonSchema,
        @Nullable Backend backend) {
    public static final ServingOptions DEFAULT = new ServingOptions(null, null, null, null, null);

    ModelRunner runnerOf(Checkpoint checkpoint, ModelContext context) throws InterruptedException {
        return ModelRunner.of(checkpoint, precision, quantize, backend, context);
    }
}
