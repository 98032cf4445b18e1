package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.steps.datasets.ChoiceQuestion;
import dev.nexa.forge.steps.datasets.Row;
import java.util.List;

/**
 * A row as the models are prompted with it.
 *
 * @param prompt the row's prompt, after any few-shot examples
 * @param letters the letters of its choices, if it has any
 */
record Question(Row row, Chat prompt, String expected, List<String> letters) {
    static Question of(Row row) {
        return new Question(row, row.promptChat(), row.answer(), List.of());
    }

    static Question of(ChoiceQuestion choices) {
        Question plain = of(choices.row());
        return new Question(plain.row, plain.prompt, plain.expected, choices.letters());
    }

    /** Whether there are texts among the rows, and no chats. */
    static boolean areTexts(List<Question> questions) {
        return questions.stream().anyMatch(Question::isText)
                && questions.stream().allMatch(question -> question.isText() || !question.row.wellFormed());
    }

    boolean isText() {
        return row.extras().plainText() && row.wellFormed();
    }

    /** Returns the question for a model whose template is unknown. */
    Question withCallsAsText() {
        return new Question(row, prompt, ToolCalls.asText(row.answerTurn().orElseThrow()), letters);
    }

    Question withTurns(List<Message> turns) {
        return new Question(row, prompt.withMessages(turns), expected, letters);
    }

    Chat answered() {
        return prompt.followedBy(row.answerTurn().orElseThrow());
    }

    /**
     * Returns the question as this model is scored on it. An answer that calls tools is expected as the text in which
     * the model's template writes those calls.
     *
     * @param whole whether the expected answer must fit the context too, and not just one token
     * @throws UnusableChatException if it does not fit, or the template cannot render it
     */
    Question fittedTo(LanguageModel model, boolean whole) {
        int tokens = whole ? model.lastAnswer(answered()).length() : model.promptLength(prompt) + 1;
        if (tokens > model.contextLength()) {
            throw new UnusableChatException(
                    UnusableChatException.Reason.TOO_LONG,
                    "It needs %d tokens, and the model takes %d.".formatted(tokens, model.contextLength()));
        }
        Message answer = row.answerTurn().orElseThrow();
        if (answer.toolCalls().isEmpty()) {
            return this;
        }
        String written =
                GenerationTask.opening(model, prompt) + model.answerText(prompt.followedBy(answer.withReasoning(null)));
        return new Question(
                row, prompt, GenerationTask.withoutReasoning(written, row).strip(), letters);
    }
}
