package dev.nexa.forge.steps.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.EvaluateStage;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScoreComparisonTest {
    private static ScoreComparison of(int count, IntFunction<Sample.Answer> tuned, IntFunction<Sample.Answer> base) {
        return ScoreComparison.byName(IntStream.range(0, count)
                        .mapToObj(row -> new Sample("row", Json.array(), null, "", tuned.apply(row), base.apply(row)))
                        .toList())
                .values()
                .iterator()
                .next();
    }

    private static Sample.Answer scored(double score) {
        return Sample.Answer.UNWRITTEN.with("score", score);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void about95IntervalsIn100HoldTheTrueDifference(boolean rightOrWrong) {
        Random random = new Random(1);
        DoubleFunction<Sample.Answer> around =
                mean -> scored(rightOrWrong ? (random.nextDouble() < mean ? 1 : 0) : mean + random.nextGaussian());

        long holding = Stream.generate(() -> of(50, row -> around.apply(0.7), row -> around.apply(0.5))
                        .difference())
                .limit(300)
                .filter(interval -> interval.low() < 0.2 && 0.2 < interval.high())
                .count();

        assertThat(holding).isBetween(271L, 295L);
    }

    @Test
    void fewRowsProveLittle() {
        EvaluateStage.Difference two = of(2, row -> scored(1), row -> scored(0)).difference();

        assertThat(two.difference()).isEqualTo(1);
        assertThat(two.low()).isNegative();
        assertThat(of(1, row -> scored(1), row -> scored(0)).difference().low()).isNull();
    }

    @Test
    void perplexityIsOverTokensAndNotOverRows() {
        IntFunction<Sample.Answer> answer =
                row -> Sample.Answer.UNWRITTEN.withLosses(row == 0 ? new double[] {4} : new double[] {0, 0, 0});

        assertThat(of(2, answer, answer).tuned()).isCloseTo(Math.E, within(1e-9));
    }
}
