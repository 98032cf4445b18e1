package dev.nexa.forge.api.reports;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.runs.Leaves;
import dev.nexa.forge.api.runs.RunSteps;
import dev.nexa.forge.html.HtmlPage;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** The parts of a report that come from the results of built-in stages. */
final class StageSections {
    /** These are the fields of a result that count rows or say what became of them. */
    private static final List<Map.Entry<String, String>> DATA_FIELDS = List.of(
            Map.entry("/rows_read", "Rows read"),
            Map.entry("/num_rows", "Rows"),
            Map.entry("/num_pairs", "Rows written"),
            Map.entry("/blank_rows", "Blank rows skipped"),
            Map.entry("/train_rows", "Rows for training"),
            Map.entry("/validation_rows", "Rows held back"),
            Map.entry("/rows_trained", "Rows trained on"),
            Map.entry("/rows_held_back", "Rows held back"),
            Map.entry("/samples_evaluated", "Rows scored"),
            Map.entry("/samples_skipped", "Rows not scored"),
            Map.entry("/rows_predicted", "Rows with a prediction"),
            Map.entry("/data/unused", "Columns not used"),
            Map.entry("/data/notes", "Notes"));

    private static final List<String> DROP_FIELDS =
            List.of("/dropped", "/rows_dropped", "/not_predicted", "/data/dropped");

    private StageSections() {}

    static void data(List<RunSteps.Step> steps, HtmlPage page) {
        List<List<String>> rows = new ArrayList<>();
        for (RunSteps.Step step : steps) {
            DATA_FIELDS.forEach(field -> rows.add(List.of(
                    step.name(), field.getValue(), Cells.of(step.result().at(field.getKey())))));
            // A stage may give the same count in two fields.
            Map<String, JsonNode> dropped = new LinkedHashMap<>();
            DROP_FIELDS.forEach(field -> step.result().at(field).forEachEntry(dropped::putIfAbsent));
            dropped.values().removeIf(count -> count.asLong() == 0);
            dropped.forEach((reason, count) -> rows.add(List.of(step.name(), "Left out: " + reason, Cells.of(count))));
        }
        rows.removeIf(row -> row.get(2).isEmpty());
        page.table("Data", List.of("Step", "Measure", "Value"), rows);
    }

    static void add(RunSteps.Step step, Excerpts excerpts, HtmlPage page) throws IOException {
        if (step.completed(Stages.AUDIT)) {
            audit(step, page);
            excerpts.flaggedRows(step, page);
        } else if (step.completed(Stages.TRAIN)) {
            training(step, page);
        } else if (step.completed(Stages.EVALUATE)) {
            scores(step, excerpts.baseline(step).orElse("Base is the model before tuning."), page);
            excerpts.answers(step, page);
        } else if (step.completed(Stages.PUBLISH)) {
            page.table(
                    "Published: " + step.name(),
                    List.of("Checkpoint", "Where"),
                    List.of(List.of(
                            Cells.of(step.result().path("checkpoint_id")),
                            Cells.of(step.result().path("uri")))));
        }
    }

    private static void audit(RunSteps.Step step, HtmlPage page) {
        List<List<String>> rows = new ArrayList<>();
        step.result()
                .path("findings")
                .forEachEntry((kind, count) -> rows.add(List.of("Rows flagged: " + kind, Cells.of(count))));
        Leaves.of(step.result().path("quality")).stream()
                .filter(leaf -> !leaf.getValue().isNull())
                .forEach(leaf -> rows.add(List.of(words(leaf.getKey()), Cells.of(leaf.getValue()))));
        page.table("Audit: " + step.name(), List.of("Measure", "Value"), rows);
    }

    private static void training(RunSteps.Step step, HtmlPage page) {
        List<List<String>> rows = new ArrayList<>();
        Cells.pairs(step.job().payload()).forEach(pair -> rows.add(List.of(words(pair.get(0)), pair.get(1))));
        Stream.of("steps", "stopped_early", "final_loss", "validation_loss")
                .filter(step.result()::hasNonNull)
                .forEach(field ->
                        rows.add(List.of(words(field), Cells.of(step.result().path(field)))));
        page.table("Training: " + step.name(), List.of("Setting or result", "Value"), rows);
    }

    private static void scores(RunSteps.Step step, String base, HtmlPage page) {
        JsonNode result = step.result();
        List<List<String>> rows = new ArrayList<>();
        result.path("scores").forEachEntry((name, score) -> {
            JsonNode difference = result.path("differences").path(name);
            rows.add(List.of(
                    name,
                    Cells.of(result.path("base_scores").path(name)),
                    Cells.of(score),
                    Cells.of(difference.path("difference")),
                    difference.hasNonNull("low")
                            ? Cells.of(difference.path("low")) + " to " + Cells.of(difference.path("high"))
                            : "none",
                    Cells.of(difference.path("samples"))));
        });
        page.table(
                "Scores: " + step.name(),
                List.of("Score", "Base", "Tuned", "Difference", "95% interval", "Rows"),
                rows);
        page.paragraph((result.hasNonNull("baseline_model")
                        ? "Base is the baseline " + Cells.of(result.path("baseline_model")) + "."
                        : base)
                + " The interval is that of the difference. Where it includes zero, these rows do not show that the models differ."
                + (result.path("scores").has("perplexity") ? " A lower perplexity is better." : ""));
    }

    private static String words(String field) {
        String text = field.replaceAll("[_.]", " ");
        return text.isEmpty() ? text : text.substring(0, 1).toUpperCase(Locale.ROOT) + text.substring(1);
    }
}
