package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Records;
import io.fabric8.generator.annotation.Pattern;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The work of a handler or a fallback, or what a variant changes in its step. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record StepWork(
        @JsonPropertyDescription("The stage. A variant may leave it out.") @Nullable
        String uses,

        @JsonPropertyDescription("Inputs by name.") @Nullable
        Map<String, String> in,

        @JsonPropertyDescription("The stage's parameters, in snake_case.") @Nullable
        JsonNode params,

        @JsonPropertyDescription("What it needs from its machine.") @Nullable
        ResourceRequest resources,

        @JsonPropertyDescription("The container image of a command on a cluster.") @Nullable
        String image,

        @JsonPropertyDescription("The tenant's secrets, whose variables it gets.") @Nullable
        List<String> secrets,

        @JsonPropertyDescription(
                "Whether an earlier identical job's result may be reused. For a handler the default is false.")
        @Nullable
        Boolean cache,

        @JsonPropertyDescription(FieldDescriptions.RETRY) @Nullable
        RetryPolicy retry,

        @JsonPropertyDescription(FieldDescriptions.TIMEOUT) @Nullable
        String timeout,

        @JsonPropertyDescription(FieldDescriptions.QUEUE) @Nullable
        String queue,

        @JsonPropertyDescription(FieldDescriptions.PIPELINE) @Nullable
        PipelineRef pipeline,

        @JsonPropertyDescription(FieldDescriptions.SCHEDULER) @Pattern(JobSpec.SCHEDULERS) @Nullable
        String scheduler) {

    public StepWork(
            @Nullable String uses,
            @Nullable Map<String, String> in,
            @Nullable JsonNode params,
            @Nullable ResourceRequest resources,
            @Nullable String image,
            @Nullable List<String> secrets,
            @Nullable Boolean cache,
            @Nullable RetryPolicy retry,
            @Nullable String timeout,
            @Nullable String queue,
            @Nullable PipelineRef pipeline) {
        this(uses, in, params, resources, image, secrets, cache, retry, timeout, queue, pipeline, null);
    }

    /** Converts it to a step with this id. */
    public StepSpec asStep(String id) {
        return StepSpecBuilder.builder(Records.copy(this, StepSpec.class, Set.of()))
                .id(id)
                .build();
    }

    /**
     * Returns the step with these fields in place of its own. Inputs and parameters are merged by name, unless the
     * stage changes.
     */
    public StepSpec over(StepSpec step) {
        ObjectNode merged = Json.CAMEL.valueToTree(step);
        if (uses != null
                && !StageAliases.resolve(uses).equals(StageAliases.resolve(requireNonNullElse(step.uses(), "")))) {
            merged.remove(List.of("in", "params", "image", "backend", "shards", "pipeline"));
        }
        for (Map.Entry<String, JsonNode> field :
                Json.CAMEL.<ObjectNode>valueToTree(this).properties()) {
            if (List.of("in", "params").contains(field.getKey())
                    && merged.get(field.getKey()) instanceof ObjectNode own
                    && field.getValue() instanceof ObjectNode given) {
                own.setAll(given);
            } else if (!field.getValue().isNull()) {
                merged.set(field.getKey(), field.getValue());
            }
        }
        return Json.CAMEL.convertValue(merged, StepSpec.class);
    }
}
