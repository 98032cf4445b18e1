package dev.nexa.forge.steps.distill;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.steps.FakeGateway;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.Prose;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Split;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DistillChoicesTest {
    @TempDir
    Path root;

    private FakeStepContext context;

    @BeforeEach
    void makeContext() {
        context = new FakeStepContext(root);
    }

    @Test
    void rewritesWithTheAnswerThatTheJudgeLikesBest() throws Exception {
        context.gateway.rules.put(
                "teacher", question -> FakeGateway.says(question.temperature() == 0 ? "plain" : "bright"));
        context.gateway.rules.put("judge", question -> {
            String shown = FakeGateway.lastTurn(question);
            return shown.contains("odd")
                    ? FakeGateway.says("No idea.")
                    : FakeGateway.scores(4, shown.contains("hard") ? 2 : shown.contains("bright") ? 5 : 4, 4);
        });
        input("dataset", "easy,old\nhard,old\nodd,old\n");

        JsonNode result = distill(FakeGateway.TEACHER + ", " + FakeGateway.JUDGE
                + ", \"rewrite\": true, \"best_of\": 3, \"min_scores\": {\"correctness\": 4}, \"max_dropped\": 0.5");

        assertThat(rows()).extracting(Row::answer).containsExactly("bright");
        assertThat(drops(result)).containsExactlyInAnyOrder("low_score=1", "judge_failed=1");
        assertThat(result.get("answers_rewritten").asInt()).isEqualTo(1);
    }

    @Test
    void pairsTheJudgesBestAnswerWithItsWorst() throws Exception {
        Queue<String> samples = new ConcurrentLinkedQueue<>(List.of("dull", "bright", "odd"));
        context.gateway.rules.put(
                "teacher",
                question -> FakeGateway.says(
                        question.temperature() == 0
                                        || FakeGateway.lastTurn(question).equals("settled")
                                ? "plain"
                                : samples.remove()));
        context.gateway.rules.put("judge", question -> {
            String shown = FakeGateway.lastTurn(question);
            return shown.contains("odd")
                    ? FakeGateway.says("No idea.")
                    : FakeGateway.scores(4, shown.contains("dull") ? 1 : shown.contains("bright") ? 5 : 3, 4);
        });
        String pairs = FakeGateway.TEACHER + ", " + FakeGateway.JUDGE + ", \"preference_pairs\": true, \"best_of\": 4";
        input("dataset", "open,\nsettled,\nanswered,old\n");

        JsonNode result = distill(pairs);

        assertThat(rows())
                .extracting(Row::answer, row -> row.extras().rejected())
                .containsExactly(tuple("bright", List.of(Message.assistant("dull"))));
        assertThat(drops(result)).containsExactlyInAnyOrder("tied=1", "not_a_pair=1");
        context = new FakeStepContext(root.resolve("tied"));
        context.gateway.rules.put("teacher", question -> FakeGateway.says("at " + question.temperature()));
        context.gateway.rules.put("judge", question -> FakeGateway.scores(4, 4, 4));
        input("dataset", "even,\n");
        assertThatThrownBy(() -> distill(pairs)).hasMessageContainingAll("1 tied", "raise `best_of`");
        context.gateway.rules.put(
                "judge",
                question -> FakeGateway.lastTurn(question).contains("at 0.0")
                        ? FakeGateway.scores(4, 4, 4)
                        : FakeGateway.says("No idea."));
        assertThatThrownBy(() -> distill(pairs)).hasMessageContaining("1 judge_failed");
        context.gateway.rules.put("teacher", question -> FakeGateway.says(question.temperature() == 0 ? "at 0.0" : ""));
        assertThatThrownBy(() -> distill(pairs)).hasMessageContaining("1 teacher_failed");
        assertThatThrownBy(() -> distill("\"preference_pairs\": true")).hasMessageContaining("needs a 'best_of'");
    }

    @Test
    void aRunningEndpointHasNoTokenProbabilitiesToTeach() throws Exception {
        input("dataset", "open,\n");

        assertThatThrownBy(() -> distill("""
                        "teacher": "endpoint://desks", "student_model": "tiny", "student_params": {"objective": "distill"}""")).hasMessageContaining("with weights");
        assertThat(context.gateway.calls).isEmpty();
    }

    @Test
    void filtersOnTheAuditsFlagsAndScores() throws Exception {
        FakeStepContext audit = new FakeStepContext(root.resolve("audit"))
                .withInput("dataset", csv("raw", "a,1\na,2\nweak,3\nme@mail.example.org,4\n"));
        audit.gateway.rules.put(
                "judge",
                question -> FakeGateway.scores(FakeGateway.lastTurn(question).contains("weak") ? 1 : 5, 5, 5));
        audit.run("audit", "{" + FakeGateway.JUDGE + "}");
        context.withInput("dataset", audit.output("dataset").folder());

        JsonNode result = distill("\"drop\": [\"personal_data\"], \"min_scores\": {\"clarity\": 3}");

        assertThat(rows()).extracting(Row::answer).containsExactlyInAnyOrder("1", "2");
        assertThat(drops(result)).containsExactlyInAnyOrder("personal_data=1", "low_score=1");
    }

    @Test
    void redactsBeforeTheTeacherSeesARowAndAfter() throws Exception {
        context.gateway.rules.put("teacher", question -> FakeGateway.says("Call (212) 555-0142."));
        input("dataset", "I am me@mail.example.org,\nclean,row\n");

        JsonNode result = distill(FakeGateway.TEACHER + ", \"redact\": true");

        assertThat(context.gateway.calls)
                .extracting(call -> FakeGateway.lastTurn(call.question()))
                .containsExactly("I am [EMAIL]");
        assertThat(rows()).extracting(Row::answer).containsExactlyInAnyOrder("Call [PHONE].", "row");
        assertThat(result.get("rows_redacted").asInt()).isEqualTo(1);
    }

    @Test
    void mixesInProportionAndCountsWhatThatLeavesOut() throws Exception {
        input("dataset", numbered("real", 30));
        input("dataset_2", numbered("made", 100) + "real 0,real\n");

        JsonNode result = distill("\"mix\": {\"dataset\": 0.75, \"dataset_2\": 0.25}");

        assertThat(rows().stream().collect(Collectors.groupingBy(Row::answer, Collectors.counting())))
                .isEqualTo(Map.of("real", 30L, "made", 10L));
        assertThat(drops(result)).containsExactlyInAnyOrder("duplicate=1", "mix=90");
        assertThatThrownBy(() -> distill("\"mix\": {\"dataset\": 1}"))
                .hasMessageContaining("`mix` must give a share to each");
    }

    @Test
    void anInputThatTheTeacherEmptiesFailsWithTheProvidersMessage() throws Exception {
        context.gateway.rules.put(
                "teacher",
                question -> TeacherProtocol.Outcome.of(
                        TeacherProtocol.Status.REJECTED, "it answered 403: against our policy"));
        input("dataset", numbered("real", 3));
        input("dataset_2", "unanswered,\n");

        assertThatThrownBy(() -> distill(FakeGateway.TEACHER + ", \"mix\": {\"dataset\": 1, \"dataset_2\": 1}"))
                .hasMessageContainingAll("the rows of `dataset_2`", "against our policy");
    }

    @Test
    void unwantedRowsAreNotDrawnForValidation() throws Exception {
        Prose prose = new Prose(7);
        context.withInput(
                "dataset",
                Files.writeString(
                        root.resolve("rated.jsonl"),
                        IntStream.range(0, 40)
                                .mapToObj(row -> Json.object()
                                                .put("prompt", prose.words(12))
                                                .put("completion", "answer")
                                                .put("label", row < 10)
                                        + "\n")
                                .collect(Collectors.joining())));

        distill("\"validation_fraction\": 0.5");

        assertThat(rows())
                .hasSize(40)
                .filteredOn(row -> row.split() == Split.VALIDATION)
                .hasSize(5)
                .noneMatch(row -> row.has(FlagKind.UNWANTED));
    }

    @Test
    void mixCanKeepEveryRealRow() throws Exception {
        input("dataset", numbered("real", 10));
        input("dataset_2", numbered("made", 25));
        String evenly =
                "\"validation_fraction\": 0, \"mix\": {\"dataset\": 1, \"dataset_2\": %d}, \"mix_mode\": \"%s\"";

        distill(evenly.formatted(4, "cap"));
        assertThat(answers()).isEqualTo(Map.of("real", 10L, "made", 25L));
        distill(evenly.formatted(2, "cap"));
        assertThat(answers()).isEqualTo(Map.of("real", 10L, "made", 20L));

        assertThat(distill(evenly.formatted(1, "repeat")).get("rows_repeated").asInt())
                .isEqualTo(15);
        assertThat(answers()).isEqualTo(Map.of("real", 25L, "made", 25L));
        assertThatThrownBy(() -> distill(evenly.formatted(1000, "repeat"))).hasMessageContaining("at most 100 times");
    }

    @Test
    void onlyRealRowsAreHeldBackAndNoneOfThoseIsRepeated() throws Exception {
        Prose prose = new Prose(5);
        List<String> real = Stream.generate(() -> prose.words(12)).limit(10).toList();
        input("dataset", real.stream().map(prompt -> prompt + ",real\n").collect(Collectors.joining()));
        Path made = root.resolve("made.parquet");
        DatasetWriter.write(
                made,
                Stream.concat(
                                real.stream().skip(1),
                                Stream.generate(() -> prose.words(12)).limit(31))
                        .map(prompt -> Row.of(List.of(Message.user(prompt), Message.assistant("made")), "teacher")
                                .asGenerated())
                        .toList());
        context.withInput("dataset_2", made);

        JsonNode result = distill(
                "\"validation_fraction\": 0.2, \"mix\": {\"dataset\": 1, \"dataset_2\": 1}, \"mix_mode\": \"repeat\"");

        Map<Split, List<Row>> sides = rows().stream().collect(Collectors.groupingBy(Row::split));
        assertThat(sides.get(Split.VALIDATION)).extracting(Row::answer).containsExactly("real", "real");
        assertThat(sides.get(Split.TRAIN))
                .extracting(Row::prompt)
                .doesNotContainAnyElementsOf(
                        sides.get(Split.VALIDATION).stream().map(Row::prompt).toList());
        assertThat(drops(result)).containsExactly("overlap=1");
        assertThat(answers()).isEqualTo(Map.of("real", 41L, "made", 39L));
    }

    @Test
    void failsWhenItWouldLoseMoreThanAFifthUnlessToldOtherwise() throws Exception {
        input("dataset", numbered("real", 3) + ",no prompt\nunanswered,\n");
        context.gateway.rules.put("teacher", question -> FakeGateway.says(" "));

        assertThat(distill("").at("/data/dropped").toString()).isEqualTo("{\"empty\":1,\"missing_answer\":1}");
        assertThatThrownBy(() -> distill("\"max_dropped\": 0.1"))
                .hasMessageContainingAll("20.0%", "1 of 5 rows", "dataset.csv line 5: there is no prompt");
        assertThatThrownBy(() -> distill(FakeGateway.TEACHER))
                .hasMessageContainingAll("40.0%", "for 1 of 4 rows, the teacher gave no usable answer");
        assertThat(distill(FakeGateway.TEACHER + ", \"max_dropped\": 0.4")
                        .get("num_pairs")
                        .asInt())
                .isEqualTo(3);
    }

    @Test
    void carriesLabelsPairsAndOtherColumnsThrough() throws Exception {
        context.withInput(
                "dataset",
                Files.writeString(
                        root.resolve("data.csv"), "prompt,completion,rejected,label,id\nQ,A,B,true,1\nR,C,,false,2\n"));

        JsonNode result = distill("\"validation_fraction\": 0");

        assertThat(rows())
                .extracting(
                        Row::usable,
                        row -> row.extras().rejected().size(),
                        row -> row.extras().otherColumns())
                .containsExactlyInAnyOrder(tuple(true, 1, "{\"id\":\"1\"}"), tuple(false, 0, "{\"id\":\"2\"}"));
        assertThat(result.at("/data/notes/0").asText()).contains("1 rows flagged unwanted are kept");
        assertThat(drops(distill("\"drop\": [\"unwanted\"]"))).containsExactly("unwanted=1");
    }

    @Test
    void redactsTheChosenKindsEverywhereButWhatIsAllowed() throws Exception {
        FakeStepContext audit = new FakeStepContext(root.resolve("audit"))
                .withInput("dataset", Files.writeString(root.resolve("data.jsonl"), """
                {"messages": [{"role": "user", "content": "I am me@mail.example.org, at 203.0.113.45"}, {"role": "assistant", \
                "content": "Write to Help@shop.example or call (212) 555-0142", "tool_calls": [{"name": "f", "arguments": \
                {"phone": 6123456789, "n": 1.10}}]}], "customer": "Hi\\nme@mail.example.org"}
                {"messages": [{"role": "user", "content": "My password is tr0ub4dor"}, {"role": "assistant", "content": "A"}]}
                """));
        audit.run("audit", "{}");
        context.withInput("dataset", audit.output("dataset").folder());

        JsonNode result = distill(
                "\"redaction\": {\"kinds\": [\"email\", \"phone\"], \"allow\": [\"@shop.example\", \"212-555-0142\"]}");

        Row row = rows().get(0);
        assertThat(row.messages())
                .extracting(Message::content)
                .containsExactly("I am [EMAIL], at 203.0.113.45", "Write to Help@shop.example or call (212) 555-0142");
        assertThat(row.messages().get(1).toolCalls().get(0).arguments())
                .isEqualTo("{\"phone\":\"[PHONE]\",\"n\":1.10}");
        assertThat(row.extras().otherColumns()).isEqualTo("{\"customer\":\"Hi\\n[EMAIL]\"}");
        assertThat(drops(result)).containsExactly("secret=1");
    }

    @Test
    void nearDuplicatesStayOnOneSide() throws Exception {
        Prose prose = new Prose(3);
        input(
                "dataset",
                IntStream.range(0, 200)
                        .mapToObj(family -> {
                            String text = prose.words(60);
                            return Stream.of(text, prose.edited(text, 1), prose.edited(text, 1))
                                    .map(prompt -> prompt + "," + family + "\n")
                                    .collect(Collectors.joining());
                        })
                        .collect(Collectors.joining()));

        JsonNode result = distill("\"validation_fraction\": 0.3");

        assertThat(result.get("validation_rows").asInt()).isEqualTo(180);
        assertThat(rows().stream()
                        .collect(Collectors.groupingBy(Row::answer, Collectors.mapping(Row::split, Collectors.toSet())))
                        .values())
                .hasSize(200)
                .allMatch(sides -> sides.size() == 1);
    }

    @Test
    void answersThatWereAllUselessAreAskedForAgainNextTime() throws Exception {
        input("dataset", "a,\n");
        context.gateway.rules.put("teacher", question -> FakeGateway.says("\uFFFD\uFFFD"));
        assertThatThrownBy(() -> distill(FakeGateway.TEACHER)).hasMessageContaining("1 teacher_failed");

        context.gateway.rules.put("teacher", question -> FakeGateway.says("Mended."));
        distill(FakeGateway.TEACHER);

        assertThat(rows()).extracting(Row::answer).containsExactly("Mended.");
    }

    private JsonNode distill(String fields) throws IOException, InterruptedException {
        JsonNode result = context.run("distill", "{" + fields + "}");
        assertThat(rows()).hasSize(result.get("num_pairs").asInt());
        assertThat(result.get("dropped").valueStream().mapToInt(JsonNode::asInt).sum() + rows().size())
                .isEqualTo(result.get("rows_read").asInt()
                        + result.get("rows_repeated").asInt());
        return result;
    }

    private Map<String, Long> answers() throws IOException {
        return rows().stream().collect(Collectors.groupingBy(Row::answer, Collectors.counting()));
    }

    private static List<String> drops(JsonNode result) {
        return result.get("dropped")
                .propertyStream()
                .filter(drop -> drop.getValue().asInt() > 0)
                .map(Object::toString)
                .toList();
    }

    private static String numbered(String word, int count) {
        return IntStream.range(0, count)
                .mapToObj(number -> word + " " + number + "," + word + "\n")
                .collect(Collectors.joining());
    }

    private void input(String name, String rows) throws IOException {
        context.withInput(name, csv(name, rows));
    }

    private Path csv(String name, String rows) throws IOException {
        return Files.writeString(root.resolve(name + ".csv"), "prompt,response\n" + rows);
    }

    private List<Row> rows() throws IOException {
        return DatasetReader.of(context.output("dataset").folder(), null).readAll(context::log);
    }
}
