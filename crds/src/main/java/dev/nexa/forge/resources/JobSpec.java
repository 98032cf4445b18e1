package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One piece of work, with every reference resolved. Only {@code cancel} may change. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record JobSpec(
        @JsonPropertyDescription(
                "The stage: generate, audit, distill, train, evaluate, deploy, command, register or promote.")
        @Required
        @PrinterColumn(name = "Uses")
        String uses,

        @JsonPropertyDescription("Inputs by name: an artifact id or a URI.")
        Map<String, String> in,

        @JsonPropertyDescription("The stage's parameters, in snake_case.") @Nullable
        JsonNode params,

        @JsonPropertyDescription("What the job needs from its machine.") @Nullable
        ResourceRequest resources,

        @JsonPropertyDescription("The container image of a command on a cluster.") @Nullable
        String image,

        @JsonPropertyDescription("The tenant's secrets, whose variables the step gets.")
        List<String> secrets,

        @JsonPropertyDescription("Whether an earlier identical job's result may be reused. The default is true.")
        @Nullable
        Boolean cache,

        @JsonPropertyDescription("Any text. Changing it keeps the job from matching earlier ones.") @Nullable
        String cacheHint,

        @JsonPropertyDescription("Set to true to stop the job.")
        boolean cancel) {
    public JobSpec {
        in = requireNonNullElse(in, Map.of());
        secrets = requireNonNullElse(secrets, List.of());
    }
}
