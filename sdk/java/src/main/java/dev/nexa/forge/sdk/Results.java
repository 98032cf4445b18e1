package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the stages report. This file is generated from their definitions, and the reference describes each field. */
public final class Results {
    private Results() {}

    public record Generated(
            String datasetId,
            String datasetUri,
            long numRows,
            long tokensGenerated,
            int topics,
            Map<String, Long> dropped,
            @Nullable Data data) {
        public Generated(
                String datasetId,
                String datasetUri,
                long numRows,
                long tokensGenerated,
                int topics,
                Map<String, Long> dropped) {
            this(datasetId, datasetUri, numRows, tokensGenerated, topics, dropped, null);
        }
    }

    public record Audited(
            String datasetId,
            String datasetUri,
            String reportUri,
            long numRows,
            long blankRows,
            Map<String, Long> findings,
            JsonNode quality,
            @Nullable Data data) {
        public Audited(
                String datasetId,
                String datasetUri,
                String reportUri,
                long numRows,
                long blankRows,
                Map<String, Long> findings,
                JsonNode quality) {
            this(datasetId, datasetUri, reportUri, numRows, blankRows, findings, quality, null);
        }
    }

    public record Distilled(
            String distilledDatasetId,
            String datasetUri,
            long numPairs,
            long trainRows,
            long validationRows,
            long rowsRead,
            Map<String, Long> dropped,
            Map<String, Integer> rowsByInput,
            long answersFilled,
            long answersRewritten,
            long rowsRedacted,
            long tokensGenerated,
            @Nullable String checkpointId,
            @Nullable Trained student,
            long rowsRepeated,
            @Nullable Data data) {
        public Distilled(
                String distilledDatasetId,
                String datasetUri,
                long numPairs,
                long trainRows,
                long validationRows,
                long rowsRead,
                Map<String, Long> dropped,
                Map<String, Integer> rowsByInput,
                long answersFilled,
                long answersRewritten,
                long rowsRedacted,
                long tokensGenerated,
                @Nullable String checkpointId,
                @Nullable Trained student) {
            this(
                    distilledDatasetId,
                    datasetUri,
                    numPairs,
                    trainRows,
                    validationRows,
                    rowsRead,
                    dropped,
                    rowsByInput,
                    answersFilled,
                    answersRewritten,
                    rowsRedacted,
                    tokensGenerated,
                    checkpointId,
                    student,
                    0,
                    null);
        }
    }

    public record Trained(
            String checkpointId,
            String checkpointUri,
            String trainMetricsUri,
            double finalLoss,
            @Nullable Double validationLoss,
            double tokensPerSecond,
            double gpuHours,
            int steps,
            boolean stoppedEarly,
            int rowsTrained,
            int rowsHeldBack,
            Map<String, Integer> rowsDropped,
            @Nullable Data data) {
        public Trained(
                String checkpointId,
                String checkpointUri,
                String trainMetricsUri,
                double finalLoss,
                @Nullable Double validationLoss,
                double tokensPerSecond,
                double gpuHours,
                int steps,
                boolean stoppedEarly,
                int rowsTrained,
                int rowsHeldBack,
                Map<String, Integer> rowsDropped) {
            this(
                    checkpointId,
                    checkpointUri,
                    trainMetricsUri,
                    finalLoss,
                    validationLoss,
                    tokensPerSecond,
                    gpuHours,
                    steps,
                    stoppedEarly,
                    rowsTrained,
                    rowsHeldBack,
                    rowsDropped,
                    null);
        }
    }

    public record Evaluated(
            String evalId,
            Map<String, Double> scores,
            Map<String, Double> baseScores,
            Map<String, Difference> differences,
            int samplesEvaluated,
            int samplesSkipped,
            double scoringSeconds,
            String reportUri,
            @Nullable Data data,
            @Nullable String baselineModel,
            @Nullable Map<String, Map<String, Double>> groupScores,
            @Nullable AnswerCost answerCost,
            @Nullable AnswerCost baseAnswerCost,
            @Nullable Escalation escalation) {
        public Evaluated(
                String evalId,
                Map<String, Double> scores,
                Map<String, Double> baseScores,
                Map<String, Difference> differences,
                int samplesEvaluated,
                int samplesSkipped,
                double scoringSeconds,
                String reportUri) {
            this(
                    evalId,
                    scores,
                    baseScores,
                    differences,
                    samplesEvaluated,
                    samplesSkipped,
                    scoringSeconds,
                    reportUri,
                    null,
                    null,
                    null,
                    null,
                    null,
                    null);
        }

        public Evaluated(
                String evalId,
                Map<String, Double> scores,
                Map<String, Double> baseScores,
                Map<String, Difference> differences,
                int samplesEvaluated,
                int samplesSkipped,
                double scoringSeconds,
                String reportUri,
                @Nullable Data data) {
            this(
                    evalId,
                    scores,
                    baseScores,
                    differences,
                    samplesEvaluated,
                    samplesSkipped,
                    scoringSeconds,
                    reportUri,
                    data,
                    null,
                    null,
                    null,
                    null,
                    null);
        }
    }

    public record Difference(
            double difference,
            @Nullable Double low,
            @Nullable Double high,
            int samples) {}

    public record AnswerCost(
            double seconds,
            long inputTokens,
            long outputTokens,
            @Nullable Double usd) {}

    public record Escalation(double threshold, double escalated, double accuracy, double accuracyLow) {}

    public record Deployed(
            String deploymentId,
            @Nullable String checkpointId,
            @Nullable String endpoint,
            @Nullable String inferenceUrl,
            @Nullable String samplePrompt,
            @Nullable String sampleAnswer,
            @Nullable String region) {}

    public record Predicted(
            String datasetId,
            String datasetUri,
            long numRows,
            long rowsPredicted,
            Map<String, Long> notPredicted,
            long rowsWithWarnings,
            double predictingSeconds,
            Data data) {}

    public record Data(List<String> unused, List<String> notes, Map<String, Long> dropped) {}
}
