package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/** How a chat model's weights are reduced for inference. */
public enum Quantization {
    @JsonProperty("none")
    NONE,
    @JsonProperty("int8")
    INT8;

    public static final String MEANING =
            "`int8` runs a chat model in 8 bits on a CPU, which is faster and changes its answers a little. By default `none`.";

    public static void requireFits(@Nullable Quantization quantize, @Nullable Precision precision) {
        if (quantize == INT8 && precision == Precision.BF16) {
            throw new IllegalArgumentException(
                    "'quantize: int8' computes the rest in fp32, so it takes no 'precision: bf16'");
        }
    }
}
