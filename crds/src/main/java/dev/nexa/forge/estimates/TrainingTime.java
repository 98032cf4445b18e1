package dev.nexa.forge.estimates;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.prices.UsageBuilder;
import org.jspecify.annotations.Nullable;

/** Guesses how long a training takes where no earlier job shows it. The work is the model's parameters times the tokens that it reads. */
public final class TrainingTime {
    /** LoRA on 135M parameters was measured at 376 to 562 tokens a second on two cores. */
    private static final double WORK_PER_CORE_SECOND = 3e10;
    /** This is not measured. It assumes 30 TFLOP/s, and 6 operations for each parameter and token. */
    private static final double WORK_PER_GPU_SECOND = 5e12;

    private static final double BYTES_PER_TOKEN = 4;
    /** A chat template adds about this many to a row. */
    private static final int TEMPLATE_TOKENS = 30;

    private static final int DEFAULT_ROW_TOKENS = 200;

    private TrainingTime() {}

    /** {@code rowsSeen} counts each row once for each epoch. */
    public static Forecast of(Forecast rows, double rowsSeen, long parameters, int gpus, @Nullable String gpuType) {
        double rowBytes = requireNonNull(rows.output()).rowBytes();
        long rowTokens = rowBytes > 0 ? Math.round(rowBytes / BYTES_PER_TOKEN) + TEMPLATE_TOKENS : DEFAULT_ROW_TOKENS;
        double hours =
                rowsSeen * rowTokens * parameters / (gpus > 0 ? WORK_PER_GPU_SECOND : WORK_PER_CORE_SECOND) / 3600;
        UsageBuilder usage = UsageBuilder.builder(requireNonNull(rows.usage()));
        return new Forecast(
                (gpus > 0 ? usage.gpuHours(hours).gpuType(gpuType) : usage.coreHours(hours)).build(),
                "%s of %s %d tokens, at %s; a rough guess, as no earlier job of yours trained this model"
                        .formatted(
                                rows.basis(),
                                rowBytes > 0 ? "about" : "an assumed",
                                rowTokens,
                                gpus > 0 ? "an assumed speed of a GPU" : "the speed of a recent server CPU"),
                rows.output());
    }
}
