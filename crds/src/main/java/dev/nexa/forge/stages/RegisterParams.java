package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.registry.ModelReference;
import io.fabric8.generator.annotation.Required;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes a checkpoint the next version of a registered model. */
public record RegisterParams(
        @JsonPropertyDescription("The model's name. Its first version creates it.") @Required
        String name,

        @JsonPropertyDescription("The checkpoint, in place of the input `checkpoint`.") @Nullable
        String uri,

        @JsonPropertyDescription(
                "Facts to keep with the version: a mapping, or a JSON file in place of the input `meta`.")
        @Nullable
        JsonNode meta) {

    public RegisterParams {
        ModelReference.requireName(name);
        if (meta != null && !meta.isNull() && !meta.isObject() && !meta.isTextual()) {
            throw new IllegalArgumentException("meta must be a mapping, or name a JSON file");
        }
    }

    /** Returns the inputs that parameters stand for. A stored checkpoint's URI ends in its id. */
    static Map<String, String> inputs(JsonNode params) {
        Map<String, String> inputs = new LinkedHashMap<>();
        if (params.path("uri").isTextual()) {
            inputs.put(
                    "checkpoint",
                    params.get("uri")
                            .asText()
                            .replaceFirst("^(?:file|s3)://.*/checkpoints/(ckpt_[0-9a-f]{12})/?$", "$1"));
        }
        if (params.path("meta").isTextual()) {
            inputs.put("meta", params.get("meta").asText());
        }
        return inputs;
    }
}
