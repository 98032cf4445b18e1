package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import java.util.List;
import java.util.function.IntConsumer;

/** The questions that the base and the tuned model both answer, under the same rules. */
interface Exam {
    List<Row> rows();

    /** One answer for each row. {@code progress} is told how many are done. */
    List<Sample.Answer> sit(ChatModel model, IntConsumer progress);

    /** Whether a row can be put to this model, with so many tokens to spare. */
    static boolean fits(Row row, ChatModel model, int spare) {
        try {
            return row.usable() && model.promptLength(row.prompt()) + spare <= model.contextLength();
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.INVALID_DATA, row.source() + ": " + e.getMessage(), e);
        }
    }
}
