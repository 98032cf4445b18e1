package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.registry.ModelReference;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** Points a registered model's tag at one of its versions. */
public record PromoteParams(
        @JsonPropertyDescription("The model's name.") @Required
        String name,

        @JsonPropertyDescription("The version. By default the latest.") @Min(1) @Nullable
        Integer version,

        @JsonPropertyDescription("The tag, such as `production`.") @Required
        String tag) {

    public PromoteParams {
        ModelReference.requireName(name);
        ModelReference.requireTag(tag);
    }
}
