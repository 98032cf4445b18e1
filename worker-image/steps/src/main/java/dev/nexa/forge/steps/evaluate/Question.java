package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.ChoiceQuestion;
import dev.nexa.forge.steps.datasets.Row;
import java.util.List;
import java.util.stream.Stream;

/**
 * A row as it is put to the models.
 *
 * @param prompt the row's own, after any worked examples
 * @param letters those of its choices, if it has any
 */
record Question(Row row, List<Message> prompt, List<String> letters) {
    static Question of(Row row) {
        return new Question(row, row.prompt(), List.of());
    }

    static Question of(ChoiceQuestion question) {
        return new Question(question.row(), question.row().prompt(), question.letters());
    }

    String expected() {
        return row.answer();
    }

    List<Message> answered() {
        return Stream.concat(prompt.stream(), Stream.of(Message.assistant(expected())))
                .toList();
    }

    /** Whether it can be put to this model: {@code whole} with its expected answer, or else with room for a token. */
    boolean fits(ChatModel model, boolean whole) {
        try {
            return row.usable()
                    && (whole ? model.lastAnswer(answered()).length() : model.promptLength(prompt) + 1)
                            <= model.contextLength();
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.INVALID_DATA, row.source() + ": " + e.getMessage(), e);
        }
    }
}
