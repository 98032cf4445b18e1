package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Min;
import org.jspecify.annotations.Nullable;

/** Scores a checkpoint beside its base model. */
public record EvaluateParams(
        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription(
                "Where an answer that can no longer match is cut off. By default twice the expected answer's tokens, and at least 24; in `gsm8k` 400.")
        @Min(1)
        @Nullable
        Integer maxNewTokens,

        @JsonPropertyDescription(
                "Scores by this benchmark's rules, on its test rows unless the step has a `dataset` in their layout.")
        @Nullable
        Benchmark benchmark,

        @JsonPropertyDescription("Scores only so many rows, spread evenly over them all.") @Min(1) @Nullable
        Integer maxSamples) {
    public EvaluateParams {
        if (benchmark == Benchmark.MMLU && (columns != null || maxNewTokens != null)) {
            throw new IllegalArgumentException(
                    "mmlu has fixed columns and writes no answers, so it takes neither 'columns' nor 'max_new_tokens'");
        }
    }

    public EvaluateParams(@Nullable Columns columns, @Nullable Integer maxNewTokens) {
        this(columns, maxNewTokens, null, null);
    }
}
