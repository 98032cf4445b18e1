package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonProperty;

/** The dtype in which a model computes. */
public enum Precision {
    @JsonProperty("fp32")
    FP32,
    @JsonProperty("bf16")
    BF16;

    public static final String MEANING =
            "The dtype of the model. By default bf16 on a GPU that has it, and otherwise fp32.";
}
