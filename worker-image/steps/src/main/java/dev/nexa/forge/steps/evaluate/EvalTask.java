package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import java.util.List;
import java.util.function.IntConsumer;

/** How a model on the engine answers a kind of question. */
interface EvalTask {
    /** Returns one answer for each question. {@code progress} receives the number that are done. */
    List<Sample.Answer> answer(List<Question> questions, LanguageModel model, IntConsumer progress);
}
