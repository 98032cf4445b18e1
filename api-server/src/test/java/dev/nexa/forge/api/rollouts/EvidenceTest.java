package dev.nexa.forge.api.rollouts;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.api.traffic.Counts;
import dev.nexa.forge.api.traffic.VersionCounts.Totals;
import dev.nexa.forge.resources.RolloutRule;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class EvidenceTest {
    private static final RolloutRule RULE = new RolloutRule(0.01, 0.05, true);

    /** The rule looks after every ten requests, of which the canary gets a tenth and half get feedback. */
    private static Evidence.Decision trial(RolloutRule rule, long seed, double currentBad, double canaryBad) {
        Random random = new Random(seed);
        long[][] arms = new long[2][4];
        for (int request = 1; request <= 50_000; request++) {
            int arm = random.nextDouble() < 0.1 ? 1 : 0;
            arms[arm][0]++;
            arms[arm][1] += random.nextDouble() < 0.002 ? 1 : 0;
            if (random.nextBoolean()) {
                arms[arm][random.nextDouble() < (arm == 1 ? canaryBad : currentBad) ? 3 : 2]++;
            }
            Evidence.Decision decision = request % 10 == 0
                    ? Evidence.of(rule, totals(arms[1]), totals(arms[0])).decision()
                    : Evidence.Decision.WAIT;
            if (decision != Evidence.Decision.WAIT) {
                return decision;
            }
        }
        return Evidence.Decision.WAIT;
    }

    private static Totals totals(long[] arm) {
        return new Totals(new Counts(arm[0], arm[1], 0, 0, 0, Map.of()), arm[2], arm[3]);
    }

    private static long count(Evidence.Decision wanted, RolloutRule rule, double currentBad, double canaryBad) {
        return IntStream.range(0, 20)
                .filter(seed -> trial(rule, seed, currentBad, canaryBad) == wanted)
                .count();
    }

    @Test
    void anEqualCanaryIsNotCalledWorseEvenWithNoMargin() {
        assertThat(count(Evidence.Decision.ROLL_BACK, new RolloutRule(0, 0, true), 0.1, 0.1))
                .isLessThanOrEqualTo(1);
        assertThat(count(Evidence.Decision.PROMOTE, RULE, 0.1, 0.1)).isGreaterThanOrEqualTo(19);
    }

    @Test
    void aWorseCanaryIsRolledBack() {
        assertThat(count(Evidence.Decision.ROLL_BACK, RULE, 0.1, 0.2)).isEqualTo(20);
    }

    @Test
    void withoutFeedbackItWaitsUnlessToldNotTo() {
        Totals quiet = totals(new long[] {5000, 0, 0, 0});

        assertThat(Evidence.of(RULE, quiet, quiet).decision()).isEqualTo(Evidence.Decision.WAIT);
        assertThat(Evidence.of(new RolloutRule(0.01, 0.05, false), quiet, quiet).decision())
                .isEqualTo(Evidence.Decision.PROMOTE);
        assertThat(Evidence.of(RULE, totals(new long[] {3, 3, 0, 3}), quiet).decision())
                .isEqualTo(Evidence.Decision.WAIT);
    }
}
