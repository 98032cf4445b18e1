package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

/** Shows how a dataset would be read and trained on. */
public record PreviewParams(
        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription(
                "What a model is to learn. Without it, the step proposes one, and guesses columns that are neither given nor recognised.")
        @Nullable
        Task task,

        @JsonPropertyDescription("The chat model whose template renders the example: " + ModelName.FORMS)
        @ModelName
        @Nullable
        String model) {
    public enum Task {
        /** An encoder chooses one of the labels. */
        @JsonProperty("classify")
        CLASSIFY,
        /** A chat model writes the answer. */
        @JsonProperty("reply")
        REPLY,
        /** A chat model writes a JSON object. */
        @JsonProperty("extract")
        EXTRACT,
        /** A chat model learns from a better and a worse answer. */
        @JsonProperty("prefer")
        PREFER
    }
}
