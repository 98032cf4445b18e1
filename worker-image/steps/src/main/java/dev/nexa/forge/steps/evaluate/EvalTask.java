package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import java.util.List;
import java.util.function.IntConsumer;

/** How the base and the tuned model both answer, and what that alone scores. */
interface EvalTask {
    /** One answer for each question. {@code progress} is told how many are done. */
    List<Sample.Answer> sit(List<Question> questions, ChatModel model, IntConsumer progress);
}
