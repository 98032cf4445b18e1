package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.IntConsumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** GSM8K's scoring: an answer is correct if its final number is. */
record NumericTask(GenerationTask writing) implements EvalTask {
    private static final String FINAL_MARK = "####";

    /** A minus sign after a digit or a bracket is a subtraction, and not part of the number. */
    private static final Pattern NUMBER = Pattern.compile(
            "(?:(?<![\\w)])-\\$?)?(?:(?:\\d{1,3}(?:,\\d{3})+(?!\\d)|\\d+)(?:\\.\\d+)?|(?<![\\w.])\\.\\d+)");

    static void requireNumber(Question question) {
        if (finalNumber(question.expected()).isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA, question.row().source() + ": the expected answer has no number in it");
        }
    }

    /** Returns the first number after the answer marker, or else the last number in the text. */
    static Optional<BigDecimal> finalNumber(String text) {
        int mark = text.lastIndexOf(FINAL_MARK);
        Optional<MatchResult> marked = mark < 0
                ? Optional.empty()
                : NUMBER.matcher(text.substring(mark)).results().findFirst();
        return marked.or(() -> NUMBER.matcher(text).results().reduce((earlier, later) -> later))
                .map(found -> new BigDecimal(found.group().replaceAll("[,$]", "")).stripTrailingZeros());
    }

    static boolean matches(Sample.Answer answer, Question question) {
        return finalNumber(answer.output()).equals(finalNumber(question.expected()));
    }

    @Override
    public List<Sample.Answer> answer(List<Question> questions, ChatModel model, IntConsumer progress) {
        List<Sample.Answer> written = writing.answer(questions, model, progress);
        return IntStream.range(0, questions.size())
                .mapToObj(index ->
                        written.get(index).with(Sample.ACCURACY, matches(written.get(index), questions.get(index))))
                .toList();
    }
}
