package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.networknt.schema.JsonSchemaFactory;
import com.networknt.schema.SchemaValidatorsConfig;
import com.networknt.schema.SpecVersion;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.generation.TokenScore;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.Example;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GuidanceTest {
    private ChatModel model;

    @BeforeEach
    void load(@TempDir Path folder) throws IOException {
        model = ChatModel.load(TinyModel.write(folder), Placement.cpu());
    }

    @AfterEach
    void close() {
        model.close();
    }

    private Completion answer(Sampling sampling) {
        return model.generate(List.of(new GenerationRequest(question("Go"), sampling)), done -> {})
                .get(0);
    }

    @Test
    void anIndependentValidatorAcceptsEveryFinishedAnswerOfAnUntunedModel() throws IOException {
        RandomSchemas random = new RandomSchemas(new Random(0));
        List<ObjectNode> schemas = Stream.generate(random::next).limit(150).toList();
        List<Completion> answers = model.generate(
                IntStream.range(0, schemas.size())
                        .mapToObj(index -> new GenerationRequest(
                                question("Go"),
                                new Sampling(
                                        400,
                                        2,
                                        index % 3 == 0 ? 0.9 : 1,
                                        index,
                                        List.of(),
                                        Guidance.of(Grammar.ofJsonSchema(schemas.get(index))))))
                        .toList(),
                done -> {});

        ObjectMapper strict = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
        SchemaValidatorsConfig formats =
                SchemaValidatorsConfig.builder().formatAssertionsEnabled(true).build();
        for (int index = 0; index < schemas.size(); index++) {
            Completion answer = answers.get(index);
            if (answer.finishReason() == FinishReason.STOP) {
                assertThat(JsonSchemaFactory.getInstance(SpecVersion.VersionFlag.V202012)
                                .getSchema(schemas.get(index), formats)
                                .validate(strict.readTree(answer.text())))
                        .as("%s for %s", answer.text(), schemas.get(index))
                        .isEmpty();
            } else {
                assertThat(answer.completionTokens()).isEqualTo(400);
            }
        }
        assertThat(answers)
                .filteredOn(answer -> answer.finishReason() == FinishReason.STOP)
                .hasSizeGreaterThan(135);
    }

    @Test
    void aGrammarThatAllowsEverythingChangesNoSample() {
        Sampling sampling = new Sampling(40, 1, 1, 5, List.of());
        Map<Integer, Double> letters = IntStream.range(0, 258)
                .boxed()
                .collect(Collectors.toMap(
                        token -> token,
                        token -> model.detokenize(new int[] {token}).matches("[a-z]") ? 0.0 : -100.0));

        assertThat(answer(sampling.guidedBy(Guidance.of(Grammar.ofPattern("[a-z]{41}")))))
                .isEqualTo(answer(sampling.guidedBy(new Guidance(null, 0, 0, letters, OptionalInt.empty(), false))));
    }

    @Test
    void penaltiesCountEachTokenOfTheAnswer() {
        int first = model.tokenize("a")[0];
        int second = model.tokenize("b")[0];
        Map<Integer, Double> bias = Map.of(first, 1000.0, second, 850.0);
        Sampling four = Sampling.greedy(4);

        assertThat(answer(four.guidedBy(new Guidance(null, 0, 100, bias, OptionalInt.empty(), false)))
                        .text())
                .isEqualTo("aaba");
        assertThat(answer(four.guidedBy(new Guidance(null, 200, 0, bias, OptionalInt.empty(), false)))
                        .text())
                .isEqualTo("abaa");
    }

    @Test
    void aPromptThatIsScoredInChunksHasTheLossesThatEvaluateHas() {
        Example text = model.text("A long prompt. ".repeat(20), 700).get(0);
        double[] losses = model.tokenLosses(List.of(text)).get(0);
        List<TokenScore> scores = new ArrayList<>();

        model.serve()
                .complete(
                        IntStream.range(0, text.length()).map(text::token).toArray(),
                        Sampling.greedy(1).guidedBy(new Guidance(null, 0, 0, Map.of(), OptionalInt.of(2), true)),
                        new GenerationRequest.Listener() {
                            @Override
                            public boolean proceed(String answer, int tokens) {
                                return true;
                            }

                            @Override
                            public void scored(TokenScore token) {
                                scores.add(token);
                            }
                        })
                .join();

        assertThat(scores).hasSize(text.length() + 1);
        assertThat(scores.subList(1, text.length()).stream()
                        .mapToDouble(score -> -score.logprob())
                        .toArray())
                .containsExactly(losses, within(1e-4));
        TokenScore generated = scores.get(text.length());
        assertThat(generated.top())
                .hasSize(2)
                .first()
                .extracting(TokenScore::logprob)
                .isEqualTo(generated.logprob());
    }
}
