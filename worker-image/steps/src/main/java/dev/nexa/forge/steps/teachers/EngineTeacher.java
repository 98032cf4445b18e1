package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.models.Models;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** A model whose weights the step itself loads. */
public final class EngineTeacher implements Teacher {
    /** Nucleus sampling leaves out the least likely tokens, which derail a small model. */
    private static final double TOP_P = 0.9;

    private final LanguageModel model;

    private EngineTeacher(LanguageModel model) {
        this.model = model;
    }

    public static Teacher open(String name, StepContext context) throws InterruptedException {
        return new EngineTeacher(Models.run(name, context));
    }

    @Override
    public List<Reply> ask(List<Request> requests, IntConsumer progress) {
        // The engine refuses a whole batch for one prompt that it cannot take.
        List<Optional<String>> problems = requests.stream().map(this::problem).toList();
        List<GenerationRequest> batch = IntStream.range(0, requests.size())
                .filter(index -> problems.get(index).isEmpty())
                .mapToObj(index -> forEngine(requests.get(index)))
                .toList();
        int refused = requests.size() - batch.size();
        Iterator<Completion> completions = batch.isEmpty()
                ? Collections.emptyIterator()
                : model.generate(batch, done -> progress.accept(refused + done)).iterator();
        List<Reply> replies = new ArrayList<>();
        for (Optional<String> problem : problems) {
            replies.add(problem.map(Reply::refused).orElseGet(() -> reply(completions.next())));
        }
        return replies;
    }

    private Optional<String> problem(Request request) {
        if (!request.tools().isEmpty()) {
            // A call would come back as the model's own markup, and be taken for an answer.
            return Optional.of(
                    "a model on Forge's engine cannot call tools, so a row with `tools` needs an external teacher");
        }
        try {
            return model.promptLength(Chat.of(request.chat())) < model.contextLength()
                    ? Optional.empty()
                    : Optional.of(
                            "the prompt does not fit the model's context of " + model.contextLength() + " tokens");
        } catch (UnusableChatException e) {
            return Optional.of(String.valueOf(e.getMessage()));
        }
    }

    @Override
    public void close() {
        model.close();
    }

    private static GenerationRequest forEngine(Request request) {
        return new GenerationRequest(
                request.chat(),
                new Sampling(
                        request.maxTokens(),
                        request.temperature(),
                        TOP_P,
                        request.seed(),
                        List.of(),
                        request.guidance()));
    }

    private static Reply reply(Completion completion) {
        return Reply.of(new Answer(
                completion.text(),
                completion.finishReason() != FinishReason.STOP,
                completion.promptTokens(),
                completion.completionTokens()));
    }
}
