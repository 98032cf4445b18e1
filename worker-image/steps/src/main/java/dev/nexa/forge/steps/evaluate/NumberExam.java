package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.IntConsumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** GSM8K's rule: an answer is right if the number that it ends on is. */
record NumberExam(List<Row> rows, @Nullable Integer maxNewTokens) implements Exam {
    private static final int USUAL_TOKENS = 400;
    private static final String FINAL_MARK = "####";

    /** A minus sign that follows a digit or a bracket subtracts. */
    private static final Pattern NUMBER = Pattern.compile(
            "(?:(?<![\\w)])-\\$?)?(?:(?:\\d{1,3}(?:,\\d{3})+(?!\\d)|\\d+)(?:\\.\\d+)?|(?<![\\w.])\\.\\d+)");

    NumberExam {
        for (Row row : rows) {
            if (finalNumber(row.answer()).isEmpty()) {
                throw new StepFailure(
                        FailureReason.INVALID_DATA, row.source() + ": the expected answer has no number in it");
            }
        }
    }

    /** The first number after the mark, or else the last in the text. */
    static Optional<BigDecimal> finalNumber(String text) {
        int mark = text.lastIndexOf(FINAL_MARK);
        Optional<MatchResult> marked = mark < 0
                ? Optional.empty()
                : NUMBER.matcher(text.substring(mark)).results().findFirst();
        return marked.or(() -> NUMBER.matcher(text).results().reduce((earlier, later) -> later))
                .map(found -> new BigDecimal(found.group().replaceAll("[,$]", "")).stripTrailingZeros());
    }

    @Override
    public List<Sample.Answer> sit(ChatModel model, IntConsumer progress) {
        Sampling sampling = Sampling.greedy(requireNonNullElse(maxNewTokens, USUAL_TOKENS));
        List<Completion> written = model.generate(
                rows.stream()
                        .map(row -> new GenerationRequest(row.prompt(), sampling))
                        .toList(),
                progress);
        return IntStream.range(0, rows.size())
                .mapToObj(index -> Sample.Answer.of(
                        written.get(index),
                        Sample.accuracy(finalNumber(written.get(index).text())
                                .equals(finalNumber(rows.get(index).answer())))))
                .toList();
    }
}
