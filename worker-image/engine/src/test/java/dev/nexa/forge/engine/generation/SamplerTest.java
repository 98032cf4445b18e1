package dev.nexa.forge.engine.generation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SamplerTest {
    private static Sampler sampler(double temperature, double topP, long seed) {
        return new Sampler(new Sampling(1, temperature, topP, seed, List.of()));
    }

    @ParameterizedTest
    @CsvSource({"1, 1, 0.1, 0.6, 0.3", "0.5, 1, 0.022, 0.783, 0.196", "1, 0.8, 0, 0.667, 0.333"})
    void drawsEachTokenAsOftenAsItIsLikely(double temperature, double topP, double first, double second, double third) {
        float[] logits = {(float) Math.log(0.1), (float) Math.log(0.6), (float) Math.log(0.3), Float.NEGATIVE_INFINITY};
        int draws = 50_000;
        double[] shares = new double[logits.length];
        for (int seed = 0; seed < draws; seed++) {
            shares[sampler(temperature, topP, seed).next(logits, 0)] += 1.0 / draws;
        }

        assertThat(shares).containsExactly(new double[] {first, second, third, 0}, within(0.01));
        assertThat(shares[3]).isZero();
    }

    /** Logits differ so with what else is in the batch, and with how much of the prompt was reused. */
    @Test
    void aSeedGivesTheSameTokensWhereLogitsDifferByRounding() {
        Random random = new Random(0);
        Sampler one = sampler(2, 1, 7);
        Sampler other = sampler(2, 1, 7);
        float[] logits = new float[50_000];
        float[] rounded = new float[logits.length];
        for (int step = 0; step < 100; step++) {
            for (int token = 0; token < logits.length; token++) {
                logits[token] = (float) random.nextGaussian();
                rounded[token] = logits[token] + 1e-4f * token / logits.length;
            }

            assertThat(other.next(rounded, step)).as("step %d", step).isEqualTo(one.next(logits, step));
        }
    }
}
