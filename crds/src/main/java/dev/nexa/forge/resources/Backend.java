package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What trains or serves a model. */
public enum Backend {
    @JsonProperty("hf")
    HF,
    @JsonProperty("hf_runtime")
    HF_RUNTIME,
    @JsonProperty("axolotl")
    AXOLOTL,
    @JsonProperty("vllm")
    VLLM;

    public static final String PARAMETER = "backend";

    /** Returns the external backend that these parameters name, or nothing for Forge's engine. */
    public static Optional<Backend> foreignIn(@Nullable JsonNode params) {
        return foreign(Json.orEmpty(params).path(PARAMETER).asText());
    }

    public static Optional<Backend> foreign(@Nullable String label) {
        return Stream.of(AXOLOTL, VLLM)
                .filter(backend -> backend.label().equals(label))
                .findFirst();
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    public String whyNotLocal() {
        return "the backend " + label() + " needs a GPU, and this machine has none; leave 'backend' out";
    }
}
