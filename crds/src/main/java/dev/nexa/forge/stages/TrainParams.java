package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Schema;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Fine-tunes a model. A setting that is left out comes from the model's catalogue entry, else the general default. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record TrainParams(
        @JsonPropertyDescription("The catalogue model to start from.") @Required @ModelName
        String model,

        @JsonPropertyDescription("Passes over the training rows. By default 3.") @Min(1) @Nullable
        Integer epochs,

        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription("Fixes the initial adapter and the order of the rows. By default 0.") @Nullable
        Long seed,

        @JsonPropertyDescription("The peak learning rate. By default the model's own, else 0.0002.")
        @Min(1e-9)
        @Nullable
        Double learningRate,

        @JsonPropertyDescription("Rows for each update. By default 8.") @Min(1) @Nullable
        Integer batchSize,

        @JsonPropertyDescription("The rank of the LoRA adapter. By default 16.") @Min(1) @Max(1024) @Nullable
        Integer loraRank,

        @JsonPropertyDescription("The adapter is scaled by this over its rank. By default twice the rank.")
        @Min(1)
        @Nullable
        Integer loraAlpha,

        @JsonPropertyDescription("Rows of more tokens are dropped and counted. By default 2048.") @Min(2) @Nullable
        Integer maxLength) {
    /** Where neither the step nor the catalogue says. */
    public static final int USUAL_EPOCHS = 3;

    /** Refuses settings for training a model that are kept elsewhere than in a train step, at {@code pointer}. */
    public static void requireSettings(JsonNode settings, String model, String pointer) {
        List<Fault> faults = new ArrayList<>();
        JsonNode params =
                settings instanceof ObjectNode given ? given.deepCopy().put("model", model) : settings;
        Schema.SNAKE.conform(params, TrainParams.class, pointer, value -> false, faults);
        if (!faults.isEmpty()) {
            throw new IllegalArgumentException(Fault.summary(faults));
        }
    }
}
