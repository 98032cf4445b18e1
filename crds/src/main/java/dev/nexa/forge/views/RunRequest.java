package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Names;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Asks for a run over REST.
 *
 * @param spec a Pipeline's spec, spelt as in a pipeline file
 */
public record RunRequest(
        @Required @Pattern(Names.LABEL_VALUE) String name,

        @Required JsonNode spec,
        @Default("{}") Map<String, JsonNode> params,
        @Nullable String from,
        boolean noCache,

        @JsonPropertyDescription("In place of the spec's `budgetUsd`.")
        @JsonInclude(JsonInclude.Include.NON_NULL)
        @Min(0)
        @Max(1e12)
        @Nullable
        Double budgetUsd,

        @JsonPropertyDescription("The variant to use, by step.") @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
        Map<String, String> variants,

        @JsonPropertyDescription("In place of the spec's `project`.")
        @JsonInclude(JsonInclude.Include.NON_NULL)
        @Pattern(Names.LABEL_VALUE)
        @Nullable
        String project,

        @JsonPropertyDescription("Added to the spec's `metadata`.") @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
        Map<String, String> metadata) {

    public RunRequest(
            String name,
            JsonNode spec,
            Map<String, JsonNode> params,
            @Nullable String from,
            boolean noCache,
            @Nullable Double budgetUsd) {
        this(name, spec, params, from, noCache, budgetUsd, null, null, null);
    }

    public RunRequest(
            String name, JsonNode spec, Map<String, JsonNode> params, @Nullable String from, boolean noCache) {
        this(name, spec, params, from, noCache, null);
    }
}
