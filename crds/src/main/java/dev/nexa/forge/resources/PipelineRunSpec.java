package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What to run. Only {@code cancel} and {@code paused} may change. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record PipelineRunSpec(
        @JsonPropertyDescription("The name of the pipeline, which need not exist as a resource.")
        @Required
        @Pattern(Names.LABEL_VALUE)
        @PrinterColumn(name = "Pipeline")
        String pipelineName,

        @JsonPropertyDescription("The steps and parameter definitions, as they were when the run was made.") @Required
        PipelineSpec pipeline,

        @JsonPropertyDescription("Values for the pipeline's parameters.") @Nullable
        JsonNode params,

        @JsonPropertyDescription("Runs this step and all after it again, whatever the cache holds.") @Nullable
        String from,

        @JsonPropertyDescription("Runs every step again, whatever the cache holds.")
        boolean noCache,

        @JsonPropertyDescription("Set to true to stop the run.")
        boolean cancel,

        @JsonPropertyDescription("The variant to use, for each step that should not run as it is written.") @Nullable
        Map<String, String> variants,

        @JsonPropertyDescription("The version of the stored pipeline that it is a run of.") @Nullable
        String pipelineVersion,

        @JsonPropertyDescription(FieldDescriptions.WITHIN) @Nullable
        List<ConcurrencyLimit> within,

        @JsonPropertyDescription("While true, nothing new starts. What is running goes on.")
        @JsonInclude(JsonInclude.Include.NON_DEFAULT)
        boolean paused) {

    public PipelineRunSpec(
            String pipelineName,
            PipelineSpec pipeline,
            @Nullable JsonNode params,
            @Nullable String from,
            boolean noCache,
            boolean cancel) {
        this(pipelineName, pipeline, params, from, noCache, cancel, null, null, null, false);
    }
}
