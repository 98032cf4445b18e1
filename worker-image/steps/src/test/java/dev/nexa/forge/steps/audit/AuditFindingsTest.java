package dev.nexa.forge.steps.audit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeGateway;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.Prose;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Scores;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AuditFindingsTest {
    @TempDir
    Path root;

    private FakeStepContext context;

    @BeforeEach
    void makeContext() {
        context = new FakeStepContext(root);
    }

    @Test
    void findsPlantedNearDuplicatesAndSparesDistantPairs() throws Exception {
        Prose prose = new Prose(7);
        List<String> texts = new ArrayList<>();
        for (int pair = 0; pair < 6000; pair++) {
            int words = 15 + pair % 100;
            String original = prose.words(words);
            // Both kinds lie close to their limits.
            texts.addAll(List.of(
                    original, prose.edited(original, pair % 2 == 0 ? Math.max(1, words / 32) : words * 2 / 5)));
        }
        audit(texts, "");

        List<Row> rows = rows();
        List<Boolean> near = new ArrayList<>();
        List<Boolean> distant = new ArrayList<>();
        for (int copy = 1; copy < texts.size(); copy += 2) {
            double similarity = Prose.similarity(texts.get(copy - 1), texts.get(copy));
            if (similarity < 0.5 || (similarity >= 0.9 && similarity < 1)) {
                (similarity < 0.5 ? distant : near).add(rows.get(copy).has(FlagKind.NEAR_DUPLICATE));
            }
        }
        System.out.printf(
                "Flagged %d of %d near pairs and %d of %d distant ones%n",
                Collections.frequency(near, true), near.size(), Collections.frequency(distant, true), distant.size());
        assertThat(Math.min(near.size(), distant.size())).isGreaterThan(1000);
        assertThat((double) Collections.frequency(near, true) / near.size()).isGreaterThanOrEqualTo(0.98);
        assertThat((double) Collections.frequency(distant, true) / distant.size())
                .isLessThan(0.01);
    }

    @Test
    void givesReasonsAndAReportThatIsEscapedAndMasked() throws Exception {
        JsonNode result = audit(
                List.of(
                        "<script>alert(1)</script> me@mail.example.org",
                        "cafÃ©",
                        "and so on ".repeat(9),
                        "password: tr0ub4dor",
                        new Prose(1).words(60),
                        "Fine"),
                "\"model\": \"smollm2-135m-instruct\", \"max_length\": 100");

        assertThat(rows())
                .extracting(row -> row.flags().stream()
                        .map(flag -> flag.kind().label() + ": " + flag.reason().replaceAll("has \\d+", "has N"))
                        .collect(Collectors.joining("; ")))
                .containsExactly(
                        "personal_data: it holds an e-mail address",
                        "broken_encoding: in turn 1, 'Ã©' looks like UTF-8 that was read as Windows-1252",
                        "repetition: in turn 1, a passage of 10 characters comes 3 times or more in a row",
                        "secret: it holds a password or key",
                        "too_long: it has N tokens of smollm2-135m-instruct, and the limit is 100",
                        "");
        assertThat(result.get("quality").toString()).doesNotContain("clarity", "tier", "judge");
        assertThat(rows()).allMatch(row -> row.scores() == null);
        assertThat(report())
                .contains("&lt;script&gt;", "[EMAIL]", "Characters in a prompt", "There was no judge")
                .doesNotContain("<script", "me@mail", "tr0ub4dor", "src=", "href=");
    }

    @Test
    void aJudgeScoresRowsAndWhatItGarblesIsRetriedThenCounted() throws Exception {
        context.gateway.rules.put("judge", question -> {
            String shown = FakeGateway.lastTurn(question);
            if (shown.contains("never") || (shown.contains("late") && question.temperature() == 0)) {
                return shown.contains("never") ? FakeGateway.scores(9, 9, 9) : FakeGateway.says("Quite good.");
            }
            return shown.contains("late")
                    ? FakeGateway.says("**Clarity**: 4/5\nCorrectness: 4\nEducational value: 4")
                    : FakeGateway.scores(5, 5, 4);
        });

        JsonNode quality = audit(List.of("good", "late", "never", ""), FakeGateway.JUDGE + ", \"max_dropped\": 0.5")
                .get("quality");

        assertThat(rows())
                .extracting(Row::scores)
                .containsExactly(new Scores(5, 5, 4), new Scores(4, 4, 4), null, null);
        assertThat(quality.toString()).endsWith("""
                "rows_judged":2,"judge_failed":1,"clarity_mean":4.5,"correctness_mean":4.5,"educational_mean":4.0,"quality_tier":"A-"}""");
        assertThat(context.consumed.tokensGenerated()).isEqualTo(5 * (1 + 2 + 3));
        assertThat(report()).contains("Scores: clarity", "The lowest scores");
    }

    @Test
    void givesNoGradeWhereTheJudgeScoredFewRows() {
        context.gateway.rules.put(
                "judge",
                question -> FakeGateway.lastTurn(question).contains("q1")
                        ? FakeGateway.scores(5, 5, 5)
                        : FakeGateway.says("Hm."));

        assertThatThrownBy(() -> audit(List.of("q1", "q2", "q3", "q4"), FakeGateway.JUDGE))
                .hasMessageContainingAll("for 3 of 4 rows, the judge gave no usable scores", "`max_dropped`");
    }

    @Test
    void namesWhatItDidNotUseInTheResultAndBothReports() throws Exception {
        Path file = Files.writeString(
                root.resolve("data.csv"), "Title\nprompt,completion,label,agent\nQ,A,true,x\nQ,B,false,y\n");

        JsonNode result = context.withInput("dataset", file).run("audit", "{}");

        assertThat(result.get("data").toString())
                .isEqualTo(
                        "{\"unused\":[\"agent\"],\"notes\":[\"data.csv line 1: skipped, as it is above the header\"],\"dropped\":{}}");
        assertThat(rows())
                .extracting(row ->
                        row.flags().stream().map(flag -> flag.kind().label()).toList())
                .containsExactly(List.of(), List.of("unwanted"));
        assertThat(report()).contains("Columns and fields not used", "agent", "above the header");
        assertThat(Json.parse(Files.readString(
                                context.output("dataset").folder().resolve("report.json")))
                        .at("/flagged/0/answer")
                        .asText())
                .isEqualTo("B");
    }

    @Test
    void aCommonFlagDoesNotHideARareOneFromTheReport() throws Exception {
        String unanswered =
                IntStream.range(0, 12).mapToObj(number -> "q" + number + ",\n").collect(Collectors.joining());
        Path file = Files.writeString(
                root.resolve("data.csv"), "question,answer\n" + unanswered + "Write to ada@example.com,\n");

        context.withInput("dataset", file).run("audit", "{}");

        assertThat(report()).contains("Write to [EMAIL]").doesNotContain("q11");
    }

    @Test
    void aSampleIsAllThatTheJudgeSees() throws Exception {
        context.gateway.rules.put("judge", question -> FakeGateway.scores(3, 3, 3));

        audit(
                IntStream.range(0, 50).mapToObj(number -> "q" + number).toList(),
                FakeGateway.JUDGE + ", \"judge_sample\": 7");

        assertThat(context.gateway.calls).hasSize(7);
        assertThat(rows()).hasSize(50).filteredOn(row -> row.scores() != null).hasSize(7);
    }

    private JsonNode audit(List<String> prompts, String fields) throws IOException, InterruptedException {
        Path file = Files.write(
                root.resolve("data.jsonl"),
                prompts.stream()
                        .map(prompt -> Json.object()
                                .put("prompt", prompt)
                                .put("response", "a")
                                .toString())
                        .toList());
        return context.withInput("dataset", file).run("audit", "{" + fields + "}");
    }

    private List<Row> rows() throws IOException {
        return DatasetReader.of(context.output("dataset").folder(), null).readAll(context::log);
    }

    private String report() throws IOException {
        return Files.readString(context.output("dataset").folder().resolve("report.html"));
    }
}
