package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Locale;

/** What a chat model is trained to do. Which of its weights are trained is the {@link TrainParams.Method}. */
public enum TrainObjective {
    /** Supervised fine-tuning on the assistant's turns. */
    @JsonProperty("sft")
    SFT,
    /** Direct preference optimisation, on pairs of a chosen and a rejected answer. */
    @JsonProperty("dpo")
    DPO,
    /** Kahneman-Tversky optimisation, on answers that are labelled good or bad. */
    @JsonProperty("kto")
    KTO,
    /** Continued pretraining on plain text. */
    @JsonProperty("text")
    TEXT,
    /** Logit distillation from a teacher with the same vocabulary. */
    @JsonProperty("distill")
    DISTILL;

    /** Preferences are learned at this share of the supervised learning rate, at which they would undo the model. */
    public static final double PREFERENCE_RATE_SHARE = 0.1;

    /** Reads a step's parameters, which may not be valid yet. */
    public static TrainObjective in(JsonNode params) {
        return Arrays.stream(values())
                .filter(objective ->
                        objective.label().equals(params.path("objective").asText()))
                .findFirst()
                .orElse(SFT);
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    public boolean learnsPreferences() {
        return this == DPO || this == KTO;
    }

    /** Turns a learning rate for supervised fine-tuning into this objective's default. */
    public double learningRate(double supervised) {
        return learnsPreferences()
                ? BigDecimal.valueOf(supervised)
                        .multiply(BigDecimal.valueOf(PREFERENCE_RATE_SHARE))
                        .doubleValue()
                : supervised;
    }
}
