package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import java.util.List;
import java.util.function.IntConsumer;

/** How the base and the tuned model answer a kind of question, and the scores that follow from the answer alone. */
interface EvalTask {
    /** Returns one answer for each question. {@code progress} receives the number that are done. */
    List<Sample.Answer> answer(List<Question> questions, ChatModel model, IntConsumer progress);
}
