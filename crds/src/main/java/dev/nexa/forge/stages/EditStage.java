package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.ArtifactType;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Saves a dataset with a person's corrections. It is a job, so that the copy has a lineage. */
public final class EditStage implements StageDefinition<EditParams> {
    public record Result(
            @JsonPropertyDescription("The id of the new dataset.")
            String datasetId,

            @JsonPropertyDescription("Where it is stored.") String datasetUri,

            @JsonPropertyDescription("The rows that it has.")
            long numRows,

            @JsonPropertyDescription("The rows corrected.") long rowsCorrected,
            @JsonPropertyDescription(DataReport.MEANING) DataReport data) {}

    @Override
    public Stage<EditParams> stage() {
        List<Port> dataset = List.of(Port.of("dataset", ArtifactType.DATASET));
        return new Stage<>("edit", EditParams.class, dataset, dataset);
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of();
    }

    @Override
    public Forecast estimate(Workload<EditParams> job) {
        return new Forecast(
                Usage.NONE,
                Forecast.FREE.basis(),
                job.sizeOf(List.of("dataset")).orElse(null));
    }
}
