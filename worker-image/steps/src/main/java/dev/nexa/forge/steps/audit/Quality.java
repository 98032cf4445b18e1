package dev.nexa.forge.steps.audit;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What an audit measured. Lengths are absent where no row has such a text, and scores where no judge gave any.
 *
 * @param cleanRows rows without a flag
 * @param judgeFailed rows that the judge was shown and gave no usable scores
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
record Quality(
        long cleanRows,
        double cleanFraction,
        Lengths.@Nullable Summary promptChars,
        Lengths.@Nullable Summary responseChars,
        @Nullable Integer rowsJudged,
        @Nullable Integer judgeFailed,
        @Nullable Double clarityMean,
        @Nullable Double correctnessMean,
        @Nullable Double educationalMean,
        @Nullable String qualityTier) {
    /** There is one tier for each quarter of a point, from 4.75 down. */
    private static final List<String> TIERS =
            List.of("A+", "A", "A-", "B+", "B", "B-", "C+", "C", "C-", "D+", "D", "D-", "F");

    static String tier(double meanScore) {
        return TIERS.get((int) Math.max(0, Math.min(TIERS.size() - 1, Math.ceil((4.75 - meanScore) * 4 - 1e-9))));
    }
}
