package dev.nexa.forge.steps.edit;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.stages.EditParams;
import dev.nexa.forge.stages.EditStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetManifest;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Copies a dataset row by row, without the dropped rows and with the corrections. */
public final class EditStep implements Step<EditParams> {
    @Override
    public StepResult run(EditParams params, StepContext context) throws IOException {
        Set<Long> drop = new HashSet<>(requireNonNullElse(params.drop(), List.<Long>of()));
        List<FlagKind> unwanted = requireNonNullElse(params.dropFlagged(), List.<String>of()).stream()
                .map(EditStep::flagKind)
                .toList();
        Map<Long, List<EditParams.Correction>> corrections =
                requireNonNullElse(params.corrections(), List.<EditParams.Correction>of()).stream()
                        .collect(Collectors.groupingBy(EditParams.Correction::row));
        Map<String, Long> dropped = new TreeMap<>();
        AtomicLong rows = new AtomicLong();
        StepContext.Output output = context.output("dataset");
        try (DatasetWriter writer = new DatasetWriter(output.folder().resolve("edited.parquet"))) {
            ReadSummary read = DatasetReader.of(context.input("dataset").folder(), params.columns())
                    .forEach(row -> {
                        long number = rows.incrementAndGet();
                        List<EditParams.Correction> own = corrections.get(number);
                        Row edited = own == null ? row : CorrectedRows.of(row, own);
                        Optional<String> reason = drop.contains(number)
                                ? Optional.of("chosen")
                                : unwanted.stream()
                                        .filter(edited::has)
                                        .findFirst()
                                        .map(FlagKind::label);
                        if (reason.isPresent()) {
                            dropped.merge(reason.get(), 1L, Long::sum);
                        } else {
                            writer.add(edited);
                        }
                    });
            read.log(context::log);
            Stream.concat(drop.stream(), corrections.keySet().stream())
                    .forEach(number -> requireRow(number, read.rows()));
            DatasetManifest manifest = writer.finish();
            if (manifest.numRows() == 0) {
                throw new StepFailure(FailureReason.INVALID_DATA, "no row would be left");
            }
            return new StepResult(
                    new EditStage.Result(
                            output.id(), output.uri(), manifest.numRows(), corrections.size(), read.report(dropped)),
                    Usage.NONE,
                    Map.of("dataset", manifest));
        }
    }

    private static void requireRow(long number, long rows) {
        if (number < 1 || number > rows) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, "there is no row " + number + ": the dataset has rows 1 to " + rows);
        }
    }

    private static FlagKind flagKind(String label) {
        return Arrays.stream(FlagKind.values())
                .filter(kind -> kind.label().equals(label))
                .findFirst()
                .orElseThrow(() -> new StepFailure(
                        FailureReason.INVALID_SPEC,
                        NearMatch.unknown(
                                "flag",
                                label,
                                Arrays.stream(FlagKind.values())
                                        .map(FlagKind::label)
                                        .toList())));
    }
}
