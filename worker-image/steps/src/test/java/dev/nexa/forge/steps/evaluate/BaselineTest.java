package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Evaluations.BASELINE;
import static dev.nexa.forge.steps.evaluate.Evaluations.TEACHER;
import static dev.nexa.forge.steps.evaluate.Evaluations.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import dev.nexa.forge.stages.EvaluateStage;
import dev.nexa.forge.steps.FakeGateway;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.classify.TinyClassifier;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

@ExtendWith(TrainedCheckpoint.Shared.class)
class BaselineTest {
    private static final String ROWS = """
            {'prompt': 'I lost my card.', 'response': 'card_desk'}
            {'prompt': 'Where is my parcel?', 'response': 'parcel_desk'}
            {'prompt': 'My card was stolen.', 'response': 'card_desk'}
            """;

    @TempDir
    Path folder;

    @Test
    void anyModelWithWeightsIsScoredBesideAnyOther(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = Evaluations.on(folder, ROWS).withInput("baseline", trained.folder());

        JsonNode result = run(context, "'teacher': 'tiny'");

        assertThat(result.path("baseline_model").asText()).isEqualTo("in_baseline");
        assertThat(result.at("/differences/exact_match/difference").asDouble()).isEqualTo(-1);
        assertThat(result.at("/base_answer_cost/output_tokens").asLong())
                .as("a token for each byte of the three labels, and for each one's end")
                .isEqualTo(Math.round(1000 * (10 + 12 + 10) / 3.0));
    }

    @Test
    void aRowThatTheTeacherRefusesIsLeftOutForBothModels(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = Evaluations.on(folder, ROWS).withInput("checkpoint", trained.folder());
        context.gateway.rules.put(
                "baseline",
                question -> FakeGateway.lastTurn(question).contains("lost")
                        ? Outcome.of(Status.REJECTED, "moderated")
                        : FakeGateway.says("Hm.</think>card_desk"));

        assertThatThrownBy(() -> run(context, BASELINE)).hasMessageContainingAll("1 of 3", "baseline old", "moderated");
        StepResult step =
                context.run("evaluate", Json.parse(Evaluations.json("{'max_dropped': 0.5, " + BASELINE + "}")));

        List<JsonNode> samples = Evaluations.samples(context);
        assertThat(samples)
                .extracting(sample -> sample.at("/tuned/output").asText() + " " + sample.at("/base/scores/exact_match"))
                .containsExactly("parcel_desk 0.0", "card_desk 1.0");
        EvaluateStage.Result result = (EvaluateStage.Result) step.result();
        assertThat(result.samplesSkipped()).isEqualTo(1);
        assertThat(result.data().dropped()).isEqualTo(Map.of("not_answered", 1L));
        assertThat(result.baseAnswerCost())
                .as("10,000 tokens read at $10 a million, and 5,000 written at $30")
                .extracting(EvaluateStage.AnswerCost::outputTokens, EvaluateStage.AnswerCost::usd)
                .containsExactly(5000L, 0.25);
        assertThat(step.usage().tokensGenerated()).isEqualTo(2 * 5);
        assertThat(step.usage().tokensUsed())
                .isEqualTo(2 * 10
                        + Math.round(3
                                * (result.answerCost().inputTokens()
                                        + result.answerCost().outputTokens())
                                / 1000.0));
    }

    @Test
    void anEncoderIsComparedWithATeacherThatWritesFreely() throws Exception {
        TinyClassifier tiny = TinyClassifier.in(folder);
        Path checkpoint = tiny.checkpoint(TinyClassifier.rows(30, 1), "{\"method\": \"head\"}");
        FakeStepContext context =
                tiny.with("text,label\nabcdabcd,billing\nefghefgh,cards\n").withInput("checkpoint", checkpoint);
        context.gateway.rules.put("baseline", question -> FakeGateway.says("cards"));

        JsonNode result = run(context, BASELINE);

        assertThat(List.of(
                        result.at("/scores/accuracy").asDouble(),
                        result.at("/base_scores/accuracy").asDouble()))
                .containsExactly(1.0, 0.5);
        assertThat(result.at("/data/notes").toString()).contains("old cannot be held to labels");
    }

    @Test
    void aBaselineWithoutLabelsChoosesAmongTheModelsAndNotFromTheAnswerKey() throws Exception {
        TinyClassifier tiny = TinyClassifier.in(folder);
        Path checkpoint = tiny.checkpoint(TinyClassifier.rows(30, 1), "{\"method\": \"head\"}");
        FakeStepContext context = tiny.with("text,label\nabcdabcd,billing\n")
                .withModel(FakeStepContext.TINY)
                .withInput("checkpoint", checkpoint);

        JsonNode result = run(context, "'baseline': 'tiny'");

        assertThat(Evaluations.samples(context).get(0).at("/base/confidence").asDouble())
                .isStrictlyBetween(0.0, 1.0);
        assertThat(result.at("/data/notes").toString()).doesNotContain("records no labels");
    }

    @Test
    void anEndpointThatIsStillThinkingIsAskedAgainWithRoom() throws Exception {
        FakeStepContext context = Evaluations.on(folder, "{'prompt': 'Why?', 'response': 'So.'}");
        context.gateway.rules.put(
                "teacher",
                question -> question.maxTokens() < 100
                        ? Outcome.of(new TeacherProtocol.Answer("<think>Let me", true, 10, 5))
                        : FakeGateway.says("<think>Let me see.</think>So."));

        JsonNode result = run(context, "'teacher': 'endpoint://desks'");

        assertThat(result.at("/scores/exact_match").asDouble()).isEqualTo(1);
    }

    @Test
    void aRemoteModelHasNoLikelihoods(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = Evaluations.on(folder, ROWS).withInput("checkpoint", trained.folder());

        assertThatThrownBy(() -> run(context, BASELINE, "'metrics': ['perplexity']"))
                .hasMessageContainingAll("old has no weights here", "no 'perplexity'");
        assertThatThrownBy(() -> run(Evaluations.on(folder, "{'text': 'A card.'}"), TEACHER))
                .hasMessageContaining("no 'perplexity'");
    }

    @Test
    void withoutItsOptionalBaselineAModelIsComparedWithItsBase(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = Evaluations.on(folder, ROWS).withInput("checkpoint", trained.folder());

        JsonNode result = run(context, "'baseline': 'desks@production', 'baseline_optional': true");

        assertThat(result.has("baseline_model")).isFalse();
        assertThat(result.at("/differences/exact_match/difference").asDouble()).isEqualTo(1);
        assertThat(result.at("/data/notes").toString()).contains("no desks@production");
    }

    @Test
    void onlyWhatLeavesForgeIsMasked() throws Exception {
        FakeStepContext context = Evaluations.on(folder, "{'prompt': 'I am ann@mail.org', 'response': 'Hi'}");
        context.gateway.rules.put("teacher", question -> FakeGateway.says("Hi"));
        context.gateway.rules.put("baseline", question -> FakeGateway.says("Hi"));

        run(context, "'teacher': 'endpoint://desks'", BASELINE);

        assertThat(context.gateway.calls)
                .extracting(call -> FakeGateway.lastTurn(call.question()))
                .containsExactly("I am ann@mail.org", "I am [EMAIL_1]");
    }

    @Test
    void anAnswerWinsOnlyIfTheJudgePrefersItInBothOrders() throws Exception {
        FakeStepContext context = Evaluations.on(
                folder,
                Stream.of("won", "lost", "biased", "same", "unread")
                        .map("{'prompt': '%s', 'response': 'x'}\n"::formatted)
                        .collect(Collectors.joining()));
        Evaluations.answers(
                context, "teacher", Map.of("won", "good", "lost", "bad", "biased", "one", "same", "x", "unread", "a"));
        Evaluations.answers(
                context, "baseline", Map.of("won", "bad", "lost", "good", "biased", "two", "same", "x", "unread", "b"));
        context.gateway.rules.put("judge", question -> {
            String shown = FakeGateway.lastTurn(question);
            return FakeGateway.says(
                    shown.contains("unread")
                            ? "The better: a matter of taste."
                            : "{\"better\": \"%s\"}".formatted(shown.contains("[answer B]\ngood") ? "B" : "A"));
        });

        JsonNode result = run(context, TEACHER, BASELINE, FakeGateway.JUDGE, "'metrics': ['win_rate']");

        assertThat(Evaluations.samples(context))
                .extracting(sample -> sample.at("/tuned/scores") + " " + sample.at("/base/scores/win_rate"))
                .containsExactly(
                        "{\"win_rate\":1.0} 0.0",
                        "{\"win_rate\":0.0} 1.0",
                        "{\"win_rate\":0.5} 0.5",
                        "{\"win_rate\":0.5} 0.5",
                        "{} ");
        assertThat(result.at("/data/notes").toString()).contains("For 1 of 5 rows");
    }
}
