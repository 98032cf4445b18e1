package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.ArtifactType;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Turns an endpoint's captured chats into a dataset. It is free. */
public final class CollectStage implements StageDefinition<CollectParams> {
    public record Result(
            @JsonPropertyDescription("The id of the dataset.")
            String datasetId,

            @JsonPropertyDescription("The captured chats in the window.")
            long numChats,

            @JsonPropertyDescription("The rows written.") long numRows,

            @JsonPropertyDescription("Those of them that are validation rows.")
            long validationRows,

            @JsonPropertyDescription("The rows whose answer is a correction.")
            long correctedRows,

            @JsonPropertyDescription(DataReport.MEANING) DataReport data) {}

    @Override
    public Stage<CollectParams> stage() {
        return new Stage<>(
                "collect", CollectParams.class, List.of(), List.of(Port.of("dataset", ArtifactType.DATASET)));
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
    public Forecast estimate(Workload<CollectParams> job) {
        return Forecast.FREE;
    }

    /** Feedback arrives and text expires, even in a window that is over. */
    @Override
    public boolean cacheable(JsonNode params) {
        return false;
    }
}
