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
 * A row as the models are prompted with it.
 *
 * @param prompt the row's prompt, after any few-shot examples
 * @param letters the letters of its choices, if it has any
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

    /**
     * Whether the question fits this model's context: with its expected answer if {@code whole}, or else with one
     * token.
     */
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
