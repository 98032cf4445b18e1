package dev.nexa.forge.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.DistillationLoss;
import dev.nexa.forge.engine.training.DpoLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.KtoLoss;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.engine.training.Training;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What holds for every objective. {@link ObjectiveParityTest} holds their values against TRL's. */
class ObjectivesTest {
    private static final List<String> QUESTIONS = List.of("card", "parcel", "refund", "pin", "late", "lost");
    private static final TrainingSettings SETTINGS = new TrainingSettings(6, 4, 5e-3, 4, 8, 0);

    @TempDir
    static Path folder;

    private static ChatModel teacher;

    @BeforeAll
    static void trainTheTeacher() throws IOException {
        teacher = ChatModel.load(TinyModel.write(folder.resolve("model")), Placement.cpu());
        teacher.train(each(question -> answer(teacher, question, "yes")), SETTINGS, step -> {});
    }

    @AfterAll
    static void closeTheTeacher() {
        teacher.close();
    }

    private record Case<E>(Function<ChatModel, List<E>> examples, Function<ChatModel, Objective.Factory<E>> objective) {

        List<TrainingStep> train(String name, Footprint footprint, Path snapshot, Training.Listener listener)
                throws IOException {
            try (ChatModel model = ChatModel.load(folder.resolve("model"), Placement.cpu())) {
                List<E> rows = examples.apply(model);
                TrainingPlan<E> plan =
                        new TrainingPlan<>(rows, SETTINGS, examples.apply(model), 0, 0, footprint, snapshot);
                List<TrainingStep> steps = model.train(objective.apply(model), plan, null, listener);
                model.saveAdapter(folder.resolve(name), "base");
                return steps;
            }
        }
    }

    static Stream<Named<Case<?>>> objectives() {
        return Stream.of(
                Named.of(
                        "dpo",
                        new Case<>(
                                model -> each(question -> new DpoLoss.Pair(
                                        answer(model, question, "yes"), answer(model, question, "no"))),
                                model -> (network, adapter) -> new DpoLoss(network, adapter, 0.1))),
                Named.of(
                        "kto",
                        new Case<>(
                                model -> each(question -> new KtoLoss.Labelled(
                                        answer(model, question, question.length() == 4 ? "yes" : "no"),
                                        question.length() == 4)),
                                model -> (network, adapter) ->
                                        new KtoLoss(network, adapter, new KtoLoss.Settings(0.1, 1, 1)))),
                Named.of(
                        "text",
                        new Case<>(
                                model -> each(question ->
                                        model.text("about a " + question, 50).get(0)),
                                model -> AnswerLoss::new)),
                Named.of(
                        "distill",
                        new Case<>(
                                model -> each(question -> answer(model, question, "yes")),
                                model -> teacher.teach(model, new DistillationLoss.Settings(2, 0)))));
    }

    @ParameterizedTest
    @MethodSource("objectives")
    void learnsAndResumesWithTheSameWeights(Case<?> objective) throws IOException {
        Path snapshot = folder.resolve("snapshot");
        List<TrainingStep> whole = objective.train("whole", new Footprint(4, false), null, (step, save) -> {
            if (step.step() == 5) {
                save.accept(snapshot);
            }
        });
        List<Integer> repeated = new ArrayList<>();

        List<TrainingStep> resumed = objective.train(
                "resumed", new Footprint(4, false), snapshot, (step, save) -> repeated.add(step.step()));

        assertThat(whole.get(11).validationLoss()).isLessThan(0.9 * whole.get(1).validationLoss());
        assertThat(repeated).startsWith(6);
        assertThat(resumed)
                .map(TrainingStep::rewards)
                .isEqualTo(whole.stream().map(TrainingStep::rewards).toList());
        assertThat(folder.resolve("resumed/adapter_model.safetensors"))
                .hasSameBinaryContentAs(folder.resolve("whole/adapter_model.safetensors"));
    }

    @ParameterizedTest
    @MethodSource("objectives")
    void lessMemoryChangesOnlyTheRounding(Case<?> objective) throws IOException {
        List<TrainingStep> large = objective.train("large", new Footprint(4, false), null, (step, save) -> {});
        List<TrainingStep> small = objective.train("small", new Footprint(1, true), null, (step, save) -> {});

        assertThat(small)
                .zipSatisfy(large, (one, other) -> assertThat(one.loss()).isCloseTo(other.loss(), within(1e-3)));
    }

    @Test
    void everyTokenOfALongTextIsPredictedOnce() {
        String text = "The tide comes in twice a day.";

        List<Example> windows = teacher.text(text, 8);

        assertThat(windows).allMatch(window -> window.length() <= 8);
        assertThat(windows.stream()
                        .flatMapToInt(window -> IntStream.range(0, window.length())
                                .filter(window::isTarget)
                                .map(window::token)))
                .containsExactlyElementsOf(IntStream.concat(text.chars().skip(1), IntStream.of(257))
                        .boxed()
                        .toList());
    }

    @Test
    void packedTextsDoNotAttendToEachOther() {
        List<Example> texts =
                each(question -> teacher.text("about a " + question, 50).get(0));

        assertThat(teacher.tokenLosses(texts).get(5))
                .containsExactly(teacher.tokenLosses(texts.subList(5, 6)).get(0), within(1e-4));
    }

    @Test
    void aTeacherWithAnotherVocabularyIsRefused() throws IOException {
        Path other = TinyModel.write(folder.resolve("other"));
        Path tokenizer = other.resolve("tokenizer.json");
        Files.writeString(tokenizer, Files.readString(tokenizer).replace("<turn>", "<role>"));

        try (ChatModel student = ChatModel.load(other, Placement.cpu())) {
            assertThatThrownBy(() -> teacher.teach(student, new DistillationLoss.Settings(2, 0)))
                    .hasMessageContainingAll("256", "<turn>", "<role>");
        }
    }

    private static Example answer(ChatModel model, String question, String answer) {
        return model.example(TinyModel.exchange(question, answer));
    }

    private static <E> List<E> each(Function<String, E> example) {
        return QUESTIONS.stream().map(example).toList();
    }
}
