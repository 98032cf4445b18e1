package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** How many jobs that name it may run at once. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ConcurrencyLimit(
        @JsonPropertyDescription("Any text.") @Required String name,

        @JsonPropertyDescription("By default 1, which makes it a mutex.") @Min(1) @Nullable
        Integer limit) {

    public int most() {
        return requireNonNullElse(limit, 1);
    }
}
