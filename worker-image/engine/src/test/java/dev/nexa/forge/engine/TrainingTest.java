package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.exchange;
import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.nexa.forge.engine.failures.DivergedException;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TrainingTest {
    private static final TrainingSettings SETTINGS = new TrainingSettings(60, 2, 2e-2, 8, 16, 0);

    @TempDir
    Path folder;

    private ChatModel model;

    @BeforeEach
    void load() throws IOException {
        model = ChatModel.load(TinyModel.write(folder.resolve("base")), Placement.cpu());
    }

    @AfterEach
    void close() {
        model.close();
    }

    @Test
    void theLossIsThatOfTransformers() {
        // From LlamaForCausalLM on the same folder, with labels on the two answers and their <end> tokens.
        assertThat(model.loss(colours())).isCloseTo(6.316229, within(1e-4));
    }

    @Test
    void anAnswersLikelihoodIsThatOfItsTokensInTurn() {
        // The tiny model has a token for each letter. An answer's loss also counts its end, which this leaves out.
        List<Message> chat = question("Which?");
        List<Double> together = model.logLikelihoods(chat, List.of("a", "ab", "c"));
        assertThat(together.get(1))
                .isLessThan(together.get(0))
                .isCloseTo(model.logLikelihoods(chat, List.of("ab")).get(0), within(1e-4));
        assertThat(together.get(2))
                .isNegative()
                .isGreaterThan(-2 * model.loss(List.of(model.example(exchange("Which?", "c")))));

        model.train(List.of(model.example(exchange("Which?", "c"))), SETTINGS, step -> {});
        List<Double> tuned = model.logLikelihoods(chat, List.of("a", "c"));
        assertThat(tuned.get(1)).isGreaterThan(tuned.get(0)).isGreaterThan(together.get(2));
    }

    @Test
    void everyAnswerAndItsEndAreLearnedAndNothingElse() {
        Example example = model.example(List.of(
                Message.system("Be brief."),
                Message.user("One?"),
                Message.assistant("a"),
                Message.user("Two?"),
                Message.assistant("bcd")));

        assertThat(example.targetCount()).isEqualTo("a".length() + 1 + "bcd".length() + 1);
        assertThatThrownBy(() -> model.example(question("Unanswered"))).hasMessageContaining("no assistant's answer");
    }

    @Test
    void aPackedBatchHasTheLossOfItsRowsTakenAlone() {
        // Shared prefixes, a duplicate, and enough tokens for several trees.
        List<Example> batch = Stream.of(
                        exchange("Same start", "one"),
                        exchange("Same start", "one"),
                        exchange("Same start", "once more"),
                        exchange("x".repeat(450), "long"),
                        exchange("y".repeat(600), "longer"),
                        exchange("Other", "two"))
                .map(model::example)
                .toList();
        double total = batch.stream()
                .mapToDouble(example -> model.loss(List.of(example)) * example.targetCount())
                .sum();

        assertThat(model.loss(batch))
                .isCloseTo(total / batch.stream().mapToInt(Example::targetCount).sum(), within(1e-4));
    }

    @Test
    void aTrainedAdapterAnswersAndStopsAlsoAfterASaveAndALoad() throws IOException {
        double before = model.loss(colours());

        List<TrainingStep> steps = model.train(colours(), SETTINGS, step -> {});
        model.saveAdapter(folder.resolve("adapter"), "tiny");

        assertThat(steps.get(0).loss()).isCloseTo(before, within(1e-5));
        assertThat(steps.get(59).tokens())
                .isEqualTo(60L * colours().stream().mapToInt(Example::length).sum());
        try (ChatModel reloaded = ChatModel.load(folder.resolve("base"), Placement.cpu())) {
            reloaded.loadAdapter(folder.resolve("adapter"));
            List<Completion> answers =
                    reloaded.generate(List.of(question("Sky?"), question("Grass?")), Sampling.greedy(20));
            assertThat(answers).extracting(Completion::text).containsExactly("blue", "green");
            assertThat(answers).extracting(Completion::finishReason).containsOnly(FinishReason.STOP);
            assertThat(reloaded.loss(colours())).isEqualTo(model.loss(colours()));
        }
    }

    @Test
    void aSeedFixesTheRun() {
        assertThat(losses(1)).isEqualTo(losses(1)).isNotEqualTo(losses(2));
    }

    @Test
    void aLossThatIsNotFiniteEndsTraining() {
        assertThatThrownBy(() -> model.train(colours(), new TrainingSettings(5, 2, 1e30, 8, 16, 0), step -> {}))
                .isInstanceOf(DivergedException.class)
                .hasMessageContaining("learning rate");
    }

    @Test
    void anAdapterThatWouldBeMisreadIsRefused() throws IOException {
        model.train(colours(), new TrainingSettings(1, 2, 1e-3, 8, 16, 0), step -> {});
        Path adapter = folder.resolve("adapter");
        model.saveAdapter(adapter, "tiny");

        Files.writeString(adapter.resolve("adapter_config.json"), "{\"peft_type\": \"LORA\", \"r\": 4}");
        assertThatThrownBy(() -> model.loadAdapter(adapter))
                .hasMessageContaining("q_proj.lora_A.weight has the shape [8, 32]");
        Files.writeString(
                adapter.resolve("adapter_config.json"), "{\"peft_type\": \"LORA\", \"r\": 8, \"use_rslora\": true}");
        assertThatThrownBy(() -> model.loadAdapter(adapter)).hasMessageContaining("use_rslora");
        Files.writeString(
                adapter.resolve("adapter_config.json"),
                "{\"peft_type\": \"LORA\", \"r\": 8, \"init_lora_weights\": \"pissa\"}");
        assertThatThrownBy(() -> model.loadAdapter(adapter)).hasMessageContaining("init_lora_weights");
    }

    private List<Example> colours() {
        return List.of(model.example(exchange("Sky?", "blue")), model.example(exchange("Grass?", "green")));
    }

    private List<Double> losses(long seed) {
        return model.train(colours(), new TrainingSettings(2, 1, 1e-2, 4, 8, seed), step -> {}).stream()
                .map(TrainingStep::loss)
                .toList();
    }

    @Test
    void aSystemPromptThatMovesToTheLastQuestionIsLearnedThere() throws IOException {
        Path base = folder.resolve("base");
        Files.writeString(base.resolve("chat_template.jinja"), """
                {%- for message in (messages[1:] if messages[0].role == 'system' else messages) %}
                {%- if message.role == 'assistant' %}{{ message.content + eos_token }}
                {%- elif loop.last and messages[0].role == 'system' %}[{{ messages[0].content }} {{ message.content }}]
                {%- else %}[{{ message.content }}]{% endif %}
                {%- endfor %}""");
        try (ChatModel moving = ChatModel.load(base, Placement.cpu())) {
            Example example = moving.example(List.of(
                    Message.system("S"),
                    Message.user("1"),
                    Message.assistant("a"),
                    Message.user("2"),
                    Message.assistant("bc")));

            assertThat(IntStream.range(0, example.length()).map(example::token).toArray())
                    .isEqualTo(moving.tokenize("[1]a<end>[S 2]bc<end>"));
            assertThat(example.targetCount()).isEqualTo(5);
        }
    }
}
