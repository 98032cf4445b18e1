package dev.nexa.forge.steps.preview;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.PreviewParams;
import dev.nexa.forge.stages.PreviewStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a whole dataset as the billed steps would, and reports what they would make of it. */
public final class PreviewStep implements Step<PreviewParams> {
    @Override
    public StepResult run(PreviewParams params, StepContext context) throws IOException, InterruptedException {
        Path folder = context.input("dataset").folder();
        Columns columns = params.columns();
        ColumnProfiles profiles = new ColumnProfiles();
        Optional<String> broken = profile(folder, columns, profiles);
        Reading reading = Reading.of(
                params.task() == PreviewParams.Task.CLASSIFY
                        ? DatasetReader.ofClasses(folder, columns)
                        : DatasetReader.of(folder, columns));
        Optional<Columns> guess = params.task() == null && reading.answered() == 0 && !namesText(columns)
                ? profiles.guess(columns)
                : Optional.empty();
        if (guess.isPresent()) {
            columns = guess.get();
            reading = Reading.of(DatasetReader.of(folder, columns));
        }
        PreviewParams.Task task = requireNonNullElse(params.task(), reading.proposedTask());
        Optional<Row> first = reading.first();
        ReadSummary summary = profiles.note().map(reading.summary()::withNote).orElse(reading.summary());
        summary.log(context::log);
        return new StepResult(
                new PreviewStage.Result(
                        profiles.names(),
                        profiles.firstRows(),
                        profiles.rows(),
                        columns,
                        task,
                        reading.usable(),
                        reading.labels().orElse(null),
                        first.isEmpty()
                                ? null
                                : Examples.of(
                                        first.get(),
                                        task == PreviewParams.Task.CLASSIFY ? null : params.model(),
                                        context),
                        // A broken line says more than the columns that were not recognised because of it.
                        reading.failure().map(broken::orElse).orElse(null),
                        reading.whyUnsuitable(task).orElse(null),
                        summary.report(reading.dropped())),
                Usage.NONE,
                Map.of());
    }

    /** Returns what stopped the reading, if something did. The rows before it are still worth showing. */
    private static Optional<String> profile(Path folder, @Nullable Columns columns, ColumnProfiles profiles)
            throws IOException {
        try {
            DatasetReader.of(folder, columns).forEachUninterpreted(profiles::add);
            return Optional.empty();
        } catch (StepFailure broken) {
            return Optional.ofNullable(broken.getMessage());
        }
    }

    private static boolean namesText(@Nullable Columns columns) {
        return columns != null
                && Stream.of(columns.prompt(), columns.response(), columns.messages(), columns.text())
                        .anyMatch(Objects::nonNull);
    }
}
