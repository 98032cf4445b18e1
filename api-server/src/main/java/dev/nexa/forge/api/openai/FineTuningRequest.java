package dev.nexa.forge.api.openai;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Asks for a fine-tuning job. */
record FineTuningRequest(
        @JsonPropertyDescription("A model of the catalogue or the Hub, or a fine-tuned model to train further.")
        @Required
        @Pattern("^\\S{1,400}$")
        String model,

        @Required String trainingFile,
        @Nullable String validationFile,
        @Nullable FineTuningMethod method,

        @JsonPropertyDescription("The older place of a method's hyperparameters.")
        FineTuningMethod.@Nullable Hyperparameters hyperparameters,

        @JsonPropertyDescription("A part of the fine-tuned model's name.") @Pattern("^[-\\w. ]{0,64}$") @Nullable
        String suffix,

        @Default("0") long seed,
        @Nullable Map<String, String> metadata,
        @JsonPropertyDescription("Must be empty.") @Nullable List<JsonNode> integrations) {}
