package dev.nexa.forge.views;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Phase;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A run over REST, with its steps in the order of the file. */
@RecordBuilder
public record RunView(
        String runId,
        String pipeline,
        String status,
        @Nullable String error,
        BigDecimal totalCostUsd,
        Instant createdAt,
        @Nullable Instant completedAt,
        Map<String, JobView> steps,

        @Nullable JsonNode params,

        @Nullable Map<String, String> variants,

        @Nullable String project,

        @Nullable String pipelineVersion,

        @Nullable Map<String, String> metadata,

        @Nullable JsonNode result,

        @Nullable Map<String, String> outputs,

        @Nullable FailureReason reason,

        boolean paused,
        @Nullable String requestedBy) {
    public RunView(
            String runId,
            String pipeline,
            String status,
            @Nullable String error,
            BigDecimal totalCostUsd,
            Instant createdAt,
            @Nullable Instant completedAt,
            Map<String, JobView> steps,
            @Nullable JsonNode params,
            @Nullable Map<String, String> variants,
            @Nullable String project,
            @Nullable String pipelineVersion,
            @Nullable Map<String, String> metadata,
            @Nullable JsonNode result,
            @Nullable Map<String, String> outputs,
            @Nullable FailureReason reason,
            boolean paused) {
        this(
                runId,
                pipeline,
                status,
                error,
                totalCostUsd,
                createdAt,
                completedAt,
                steps,
                params,
                variants,
                project,
                pipelineVersion,
                metadata,
                result,
                outputs,
                reason,
                paused,
                null);
    }

    public RunView(
            String runId,
            String pipeline,
            String status,
            @Nullable String error,
            BigDecimal totalCostUsd,
            Instant createdAt,
            @Nullable Instant completedAt,
            Map<String, JobView> steps) {
        this(
                runId,
                pipeline,
                status,
                error,
                totalCostUsd,
                createdAt,
                completedAt,
                steps,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                false);
    }

    public Phase phase() {
        return Phase.ofLabel(status);
    }
}
