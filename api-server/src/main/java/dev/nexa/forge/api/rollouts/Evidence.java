package dev.nexa.forge.api.rollouts;

import dev.nexa.forge.api.traffic.VersionCounts.Totals;
import dev.nexa.forge.resources.RolloutRule;
import java.util.List;
import java.util.Locale;

/** What a rule makes of a canary's counts, beside those that the current version had meanwhile. */
record Evidence(Decision decision, String reason) {
    enum Decision {
        PROMOTE,
        ROLL_BACK,
        WAIT
    }

    /** Each of the two signals gets half of a 5% chance that its interval is ever wrong. */
    private static final double ALPHA = 0.025;

    /** The size of difference for which the interval closes soonest. */
    private static final double EXPECTED_DIFFERENCE = 0.05;

    /** The normal approximation needs some of both. */
    private static final int MIN_COUNT = 10;

    static Evidence of(RolloutRule rule, Totals canary, Totals current) {
        Gap errors = new Gap(
                "errors",
                canary.counts().errors(),
                canary.counts().requests(),
                current.counts().errors(),
                current.counts().requests(),
                rule.errorMargin());
        Gap feedback = new Gap(
                "bad feedback",
                canary.bad(),
                canary.good() + canary.bad(),
                current.bad(),
                current.good() + current.bad(),
                rule.feedbackMargin());
        for (Gap gap : List.of(errors, feedback)) {
            if (gap.low() > gap.margin) {
                return new Evidence(Decision.ROLL_BACK, "the canary is worse: " + gap.describe());
            }
        }
        boolean feedbackAllows = feedback.high() <= feedback.margin
                || (!rule.needsFeedback() && (canary.bad() == 0 || feedback.difference() <= feedback.margin));
        String both = errors.describe() + "; " + feedback.describe();
        return errors.high() <= errors.margin && feedbackAllows
                ? new Evidence(Decision.PROMOTE, "the canary is within its margins: " + both)
                : new Evidence(Decision.WAIT, "not enough evidence yet: " + both);
    }

    /**
     * The canary's share of bad outcomes minus the current version's. Its interval is a normal-mixture confidence sequence,
     * which holds however often it is looked at, on Agresti and Caffo's adjusted shares.
     */
    private record Gap(String name, long bad, long all, long otherBad, long otherAll, double margin) {
        double difference() {
            return share(bad, all) - share(otherBad, otherAll);
        }

        double low() {
            return Math.max(-1, difference() - radius());
        }

        double high() {
            return Math.min(1, difference() + radius());
        }

        String describe() {
            return String.format(
                    Locale.ROOT,
                    "%s in %d of %d against %d of %d, a difference from %+.3f to %+.3f where %s is allowed",
                    name,
                    bad,
                    all,
                    otherBad,
                    otherAll,
                    low(),
                    high(),
                    margin);
        }

        private double radius() {
            if (Math.min(all, otherAll) < MIN_COUNT) {
                return Double.POSITIVE_INFINITY;
            }
            double variance = variance(bad, all) + variance(otherBad, otherAll);
            double prior = EXPECTED_DIFFERENCE * EXPECTED_DIFFERENCE;
            return Math.sqrt(
                    variance * (variance + prior) / prior * Math.log((variance + prior) / variance / (ALPHA * ALPHA)));
        }

        private static double share(long some, long of) {
            return (some + 1.0) / (of + 2);
        }

        private static double variance(long some, long of) {
            return share(some, of) * (1 - share(some, of)) / (of + 2);
        }
    }
}
