package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.AnswerSchema;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Adds a model's prediction to every row of a dataset. */
@RecordBuilder
public record PredictParams(
        @JsonPropertyDescription("Which columns hold the prompt. A column of answers need not be there.") @Nullable
        Columns columns,

        @JsonPropertyDescription(
                "Whether a chat model is held to a set of labels. By default it is if it was trained on one, unless `max_new_tokens` or `json_schema` is given.")
        @Nullable
        Boolean constrainLabels,

        @JsonPropertyDescription("Holds a chat model to these labels: 2 to 1,000, each of at most 200 characters.")
        @Nullable
        List<String> labels,

        @JsonPropertyDescription("Where a chat model's own answer is cut off. By default 256.") @Min(1) @Nullable
        Integer maxNewTokens,

        @JsonPropertyDescription(Precision.MEANING) @Nullable
        Precision precision,

        @JsonPropertyDescription(
                "The largest fraction of rows that may be left without a prediction before the step fails.")
        @Default(DataOptions.DEFAULT_MAX_DROPPED)
        @Min(0)
        @Max(1)
        @Nullable
        Double maxDropped,

        @JsonPropertyDescription(Shard.MEANING) @Nullable Shard shard,

        @JsonPropertyDescription(Quantization.MEANING) @Nullable
        Quantization quantize,

        @JsonPropertyDescription(AnswerSchema.MEANING) @Nullable
        String jsonSchema) {
    public static final int DEFAULT_MAX_NEW_TOKENS = 256;

    public PredictParams {
        Quantization.requireFits(quantize, precision);
        AnswerSchema.requireJson(jsonSchema);
        if (labels != null) {
            LabelLimits.fault(labels).ifPresent(fault -> {
                throw new IllegalArgumentException("'labels': " + fault);
            });
            if (Boolean.FALSE.equals(constrainLabels)) {
                throw new IllegalArgumentException(
                        "'labels' holds the model to them, so 'constrain_labels' cannot be false");
            }
        }
        if ((maxNewTokens != null || jsonSchema != null) && (labels != null || Boolean.TRUE.equals(constrainLabels))) {
            throw new IllegalArgumentException(
                    "a model that is held to labels writes no answers, so it takes no 'max_new_tokens' or 'json_schema'");
        }
    }

    /** Whether the step asks for the model's own words, whatever it was trained on. */
    public boolean asksForText() {
        return maxNewTokens != null || jsonSchema != null || Boolean.FALSE.equals(constrainLabels);
    }
}
