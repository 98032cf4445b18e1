package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.Schedule;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Stored pipelines and their schedules over REST. */
public final class PipelineViews {
    private PipelineViews() {}

    public record Definition(
            @JsonPropertyDescription("A Pipeline's spec, spelt as in a pipeline file.") @Required
            JsonNode spec) {}

    /**
     * A stored pipeline.
     *
     * @param message what is wrong with its spec, or how its last run ended
     * @param lastRunId the last run that it started by itself
     */
    public record Stored(
            String name,
            JsonNode spec,
            @Nullable String message,
            @Nullable String lastRunId,
            @Nullable String lastRunStatus,
            Instant createdAt,
            @Nullable String version) {

        public Stored(
                String name,
                JsonNode spec,
                @Nullable String message,
                @Nullable String lastRunId,
                @Nullable String lastRunStatus,
                Instant createdAt) {
            this(name, spec, message, lastRunId, lastRunStatus, createdAt, null);
        }
    }

    /**
     * A spec that a stored pipeline has or had.
     *
     * @param version the hash of its content
     * @param label its author's name for it
     * @param spec without a schedule or a trigger
     */
    public record Version(String version, @Nullable String label, boolean current, Instant createdAt, JsonNode spec) {}

    /** Asks for a run of a stored pipeline. */
    public record Start(
            @Default("{}") Map<String, JsonNode> params,

            @JsonPropertyDescription("Runs this step and all after it again.") @Nullable
            String from,

            boolean noCache,

            @JsonPropertyDescription("In place of the pipeline's `budgetUsd`.") @Min(0) @Max(1e12) @Nullable
            Double budgetUsd,

            @JsonPropertyDescription("A version's hash or label. By default the pipeline runs as it is now.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            String version,

            @JsonPropertyDescription("The variant to use, by step.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            Map<String, String> variants,

            @JsonPropertyDescription("In place of the pipeline's `project`.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Pattern(Names.LABEL_VALUE)
            @Nullable
            String project,

            @JsonPropertyDescription("Added to the pipeline's `metadata`.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            Map<String, String> metadata) {

        public Start(Map<String, JsonNode> params, @Nullable String from, boolean noCache, @Nullable Double budgetUsd) {
            this(params, from, noCache, budgetUsd, null, null, null, null);
        }

        /** Returns the equivalent request for a pipeline that is sent along. */
        public RunRequest of(String name, PipelineSpec spec) {
            return new RunRequest(
                    name, Json.CAMEL.valueToTree(spec), params, from, noCache, budgetUsd, variants, project, metadata);
        }
    }

    public record Retry(
            @JsonPropertyDescription("Runs this step and all after it again, also in a run that completed.") @Nullable
            String from) {}

    /**
     * A pipeline's schedule.
     *
     * @param nextAt absent while it is suspended
     */
    public record Scheduled(
            String pipeline,
            Schedule schedule,
            @Nullable Instant nextAt,
            @Nullable Instant lastAt,
            @Nullable String lastRunId,
            @Nullable String lastRunStatus) {}
}
