package dev.nexa.forge.api.reports;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.runs.RunSteps;
import dev.nexa.forge.api.store.OutputFiles;
import dev.nexa.forge.html.HtmlPage;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The parts of a report that quote rows. Each table has at most {@code limit}, and they are the first, not the best. */
record Excerpts(OutputFiles files, int limit) {
    private static final long MAX_BYTES_READ = 16 << 20;

    void flaggedRows(RunSteps.Step step, HtmlPage page) throws IOException {
        add(step, "dataset", "report.json", page, parser -> {
            JsonNode report = Json.orEmpty(parser.readValueAsTree());
            page.table(
                    "Some flagged rows: " + step.name(),
                    List.of("Row", "Flags", "Prompt", "Answer"),
                    report.path("flagged")
                            .valueStream()
                            .limit(limit)
                            .map(row -> List.of(
                                    text(row.path("source")),
                                    String.join("\n", row.path("flags").findValuesAsText("kind")),
                                    text(row.path("prompt")),
                                    text(row.path("answer"))))
                            .toList());
        });
    }

    void answers(RunSteps.Step step, HtmlPage page) throws IOException {
        add(step, "report", "samples.jsonl", page, parser -> {
            List<List<String>> rows = new ArrayList<>();
            while (rows.size() < limit && parser.nextToken() != null) {
                JsonNode sample = parser.readValueAsTree();
                JsonNode turns = sample.path("messages");
                rows.add(List.of(
                        text(turns.path(turns.size() - 1).path("content")),
                        text(sample.path("expected")),
                        answer(sample.path("base")),
                        answer(sample.path("tuned"))));
            }
            page.table(
                    "Samples: %s, the first %d of %s"
                            .formatted(
                                    step.name(),
                                    rows.size(),
                                    Cells.of(step.result().path("samples_evaluated"))),
                    List.of("Question", "Expected", "Base", "Tuned"),
                    rows);
        });
    }

    /** Returns what an evaluation says its base's answers are, where they are no second model's. */
    Optional<String> baseline(RunSteps.Step step) throws IOException {
        return files.read(step.job(), "report", "report.json", content -> {
                    try (JsonParser parser = OutputFiles.parser(content, MAX_BYTES_READ)) {
                        return Json.orEmpty(parser.readValueAsTree())
                                .path("baseline")
                                .asText("");
                    }
                })
                .filter(text -> !text.isEmpty());
    }

    private interface Section {
        void write(JsonParser parser) throws IOException;
    }

    private void add(RunSteps.Step step, String output, String path, HtmlPage page, Section section)
            throws IOException {
        if (limit == 0) {
            return;
        }
        Optional<Boolean> written = files.read(step.job(), output, path, content -> {
            try (JsonParser parser = OutputFiles.parser(content, MAX_BYTES_READ)) {
                section.write(parser);
                return true;
            }
        });
        if (written.isEmpty()) {
            page.paragraph("No rows of " + step.name() + " are shown, because its " + path
                    + " is missing, damaged or too large.");
        }
    }

    private static String answer(JsonNode answer) {
        return text(answer.path("output")) + (answer.path("cut_off").asBoolean() ? " [cut off]" : "");
    }

    private static String text(JsonNode value) {
        return Cells.shortened(value.asText());
    }
}
