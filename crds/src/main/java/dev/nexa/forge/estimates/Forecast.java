package dev.nexa.forge.estimates;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import org.jspecify.annotations.Nullable;

/**
 * The usage that a job is expected to have.
 *
 * @param usage null if there is nothing to base it on
 * @param basis how the figure was reached, or why there is none; users see it
 * @param output the size of what the job hands to the next step, if that is known
 */
public record Forecast(
        @Nullable Usage usage, String basis, @Nullable DatasetSize output) {
    public static final Forecast UNKNOWN_ROWS = unknown("the number of rows is not known before the job reads them");
    public static final Forecast UNKNOWN_TIME =
            unknown("a command is billed by its time, which is not known beforehand");
    public static final Forecast FREE = new Forecast(Usage.NONE, "it is free", null);

    public static Forecast unknown(String reason) {
        return new Forecast(null, reason, null);
    }

    public static Forecast ofRows(long rows, DatasetSize output) {
        return new Forecast(
                UsageBuilder.builder()
                        .rowsProcessed(rows)
                        .samplesEvaluated(rows)
                        .build(),
                rows + " rows",
                output);
    }

    /** Use this where the row count comes from a sample of the input. */
    public static Forecast ofAboutRows(double rows, DatasetSize output) {
        Forecast exact = ofRows(Math.round(rows), output);
        return new Forecast(exact.usage, "about " + exact.basis, output);
    }

    /** Adds the tokens that a teacher generates if every answer reaches its limit. */
    public Forecast withTeacherTokens(int maxAnswerTokens, int answersPerRow) {
        return new Forecast(
                UsageBuilder.builder(requireNonNull(usage))
                        .tokensGenerated(rows() * maxAnswerTokens * answersPerRow)
                        .build(),
                basis + " of " + maxAnswerTokens + " output tokens, the most in an answer",
                output);
    }

    /** Adds rows that are only read, and cost no tokens or time. */
    public Forecast withRowsCompared(double rows) {
        return new Forecast(
                UsageBuilder.builder(requireNonNull(usage))
                        .rowsProcessed(rows() + Math.round(rows))
                        .build(),
                basis + ", and about " + Math.round(rows) + " to compare them with",
                output);
    }

    public Forecast withUnknownTrainingTime() {
        return new Forecast(
                null,
                "training is billed by its time, this model's size is not known, and no earlier job of yours shows its speed",
                output);
    }

    long rows() {
        return requireNonNull(usage).rowsProcessed();
    }

    Forecast scaledFrom(Precedent<?> precedent, double factor) {
        Usage before = precedent.usage();
        return new Forecast(
                UsageBuilder.builder(requireNonNull(usage))
                        .gpuHours(before.gpuHours() * factor)
                        .gpuType(before.gpuType())
                        .coreHours(before.coreHours() * factor)
                        .tokensGenerated(Math.round(before.tokensGenerated() * factor))
                        .tokensUsed(Math.round(before.tokensUsed() * factor))
                        .build(),
                basis + ", each like those of " + precedent.jobId(),
                output);
    }
}
