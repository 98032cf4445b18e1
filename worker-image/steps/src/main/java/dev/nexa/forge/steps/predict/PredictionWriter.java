package dev.nexa.forge.steps.predict;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.stages.PredictStage;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.datasets.DatasetManifest;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.RowJson;
import dev.nexa.forge.steps.models.DataLosses;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Writes each input record with its outcome as JSON Lines, which keeps every value as it was read, and counts them. */
final class PredictionWriter implements Closeable {
    private static final String PREDICTION = "prediction";
    private static final String CONFIDENCE = "confidence";
    private static final String NOTE = "prediction_note";

    private final OutputStream lines;
    private final DataLosses losses;
    private final Map<String, String> dtypes = new LinkedHashMap<>();
    private final Map<String, Long> notPredicted = new TreeMap<>();
    private long rows;
    private long rowsWithWarnings;

    PredictionWriter(Path file, DataLosses losses) throws IOException {
        this.lines = new BufferedOutputStream(Files.newOutputStream(file), 1 << 16);
        this.losses = losses;
    }

    void add(Row row, ObjectNode columns, Outcome outcome) throws IOException {
        List.of(PREDICTION, CONFIDENCE, NOTE).forEach(name -> makeRoom(columns, name));
        columns.put(PREDICTION, outcome.prediction()).put(CONFIDENCE, outcome.confidence());
        if (!outcome.notes().isEmpty()) {
            columns.put(NOTE, String.join(" ", outcome.notes()));
        }
        lines.write(RowJson.line(columns));
        columns.forEachEntry((name, value) -> dtypes.merge(name, dtype(value), PredictionWriter::common));
        count(row, outcome);
    }

    DatasetManifest manifest() {
        List<DatasetManifest.Column> columns = dtypes.entrySet().stream()
                .map(column -> new DatasetManifest.Column(column.getKey(), column.getValue()))
                .toList();
        return new DatasetManifest(rows, new DatasetManifest.Schema(columns), null);
    }

    PredictStage.Result result(StepContext.Output output, double seconds) {
        long missing = notPredicted.values().stream().mapToLong(Long::longValue).sum();
        return new PredictStage.Result(
                output.id(),
                output.uri(),
                rows,
                rows - missing,
                notPredicted,
                rowsWithWarnings,
                seconds,
                losses.report());
    }

    @Override
    public void close() throws IOException {
        lines.close();
    }

    private void count(Row row, Outcome outcome) {
        rows++;
        losses.limit().add(row);
        if (outcome.failure() == null) {
            rowsWithWarnings += outcome.notes().isEmpty() ? 0 : 1;
            outcome.notes().forEach(losses::warn);
            return;
        }
        String detail = String.join(" ", outcome.notes());
        if (row.wellFormed()) {
            losses.limit().addMalformed(row, detail);
        }
        if (notPredicted.merge(outcome.failure(), 1L, Long::sum) == 1) {
            losses.note("The first row without a prediction, as %s, is %s: %s"
                    .formatted(outcome.failure(), row.source(), detail));
        }
    }

    /** The input may be an earlier step's predictions. */
    private void makeRoom(ObjectNode columns, String name) {
        RowJson.makeRoom(columns, name)
                .ifPresent(other -> losses.warn("The input's column '%s' is carried as '%s'.".formatted(name, other)));
    }

    private static String dtype(JsonNode value) {
        return switch (value.getNodeType()) {
            case NULL -> "null";
            case STRING -> "string";
            case BOOLEAN -> "bool";
            case NUMBER ->
                value.asText().chars().allMatch(digit -> digit == '-' || Character.isDigit(digit)) ? "int64" : "double";
            default -> "json";
        };
    }

    private static String common(String one, String other) {
        if (one.equals(other) || other.equals("null")) {
            return one;
        }
        if (one.equals("null")) {
            return other;
        }
        return Set.of(one, other).equals(Set.of("int64", "double")) ? "double" : "json";
    }
}
