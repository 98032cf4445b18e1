package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Schedule;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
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
            Instant createdAt) {}

    /** Asks for a run of a stored pipeline. */
    public record Start(
            @Default("{}") Map<String, JsonNode> params,

            @JsonPropertyDescription("Runs this step and all after it again.") @Nullable
            String from,

            boolean noCache,

            @JsonPropertyDescription("In place of the pipeline's `budgetUsd`.") @Min(0) @Max(1e12) @Nullable
            Double budgetUsd) {}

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
