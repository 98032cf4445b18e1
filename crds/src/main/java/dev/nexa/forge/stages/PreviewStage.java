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
import org.jspecify.annotations.Nullable;

/** Tries a dataset before anything is billed. What is wrong with the data is a part of its result, and no failure. */
public final class PreviewStage implements StageDefinition<PreviewParams> {
    public record Result(
            @JsonPropertyDescription("The names of the file's first 100 columns.")
            List<String> columnNames,

            @JsonPropertyDescription("The start of the first 5 rows' cells, in the order of `column_names`.")
            List<List<String>> firstRows,

            @JsonPropertyDescription("The rows read.") long numRows,

            @JsonPropertyDescription("The columns that were given or guessed. Recognised ones are not named.") @Nullable
            Columns columns,

            @JsonPropertyDescription("The task that was given or is proposed.")
            PreviewParams.Task task,

            @JsonPropertyDescription("The rows that can be trained on.")
            long usableRows,

            @JsonPropertyDescription("The number of different answers, if they can be a classifier's labels.") @Nullable
            Integer labels,

            @JsonPropertyDescription(
                    "The first usable row: its `source`, `prompt` and `answer`, and with a model its `text` and `tokens`.")
            @Nullable
            Example example,

            @JsonPropertyDescription("Why no step could read the dataset with these columns.") @Nullable
            String unreadable,

            @JsonPropertyDescription("Why the rows, although they can be read, do not suit the task.") @Nullable
            String unsuitable,

            @JsonPropertyDescription(DataReport.MEANING) DataReport data) {}

    public record Example(
            String source,
            String prompt,
            String answer,
            @Nullable String text,
            @Nullable Integer tokens,
            List<String> warnings) {}

    @Override
    public Stage<PreviewParams> stage() {
        return new Stage<>(
                "preview", PreviewParams.class, List.of(Port.of("dataset", ArtifactType.DATASET)), List.of());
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
    public Forecast estimate(Workload<PreviewParams> job) {
        return Forecast.FREE;
    }
}
