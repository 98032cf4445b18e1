package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.ArtifactType;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Flags a dataset's bad rows. */
public final class AuditStage implements StageDefinition<AuditParams> {
    public record Result(
            @JsonPropertyDescription("The id of the flagged dataset.")
            String datasetId,

            @JsonPropertyDescription("Where it is stored.") String datasetUri,

            @JsonPropertyDescription("Where the HTML report is.")
            String reportUri,

            @JsonPropertyDescription("The rows read.") long numRows,

            @JsonPropertyDescription("The blank rows skipped.")
            long blankRows,

            @JsonPropertyDescription("The rows flagged, by kind.")
            Map<String, Long> findings,

            @JsonPropertyDescription("The fraction of clean rows, text lengths, and the judge's mean scores.")
            JsonNode quality,

            @JsonPropertyDescription(DataReport.MEANING) @Nullable
            DataReport data) {
        public Result(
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

    @Override
    public Stage<AuditParams> stage() {
        return new Stage<>(
                "audit",
                AuditParams.class,
                List.of(Port.of("dataset", ArtifactType.DATASET), Port.optional("against", ArtifactType.DATASET)),
                List.of(Port.of("dataset", ArtifactType.DATASET)));
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of(BillingUnit.INPUT_TOKENS, BillingUnit.AUDITED_ROWS);
    }

    @Override
    public Forecast estimate(Workload<AuditParams> job) {
        return job.sizeOf(List.of("dataset"))
                .map(size -> Forecast.ofAboutRows(size.rows(), size))
                .map(rows -> job.extrapolate(rows, each -> Arrays.asList(each.model(), each.judge()), each -> 1)
                        .orElse(rows))
                .flatMap(own -> job.inputs().containsKey("against")
                        ? job.sizeOf(List.of("against")).map(other -> own.withRowsCompared(other.rows()))
                        : Optional.of(own))
                .orElse(Forecast.UNKNOWN_ROWS);
    }

    @Override
    public List<String> reportedOutputFields() {
        return List.of("dataset");
    }
}
