package dev.nexa.forge.prices;

/** A measure of {@link Usage} that a {@link PriceBook} has a price for. */
public enum BillingUnit {
    /** GPU hours, or core hours for an attempt without a GPU. */
    MACHINE_TIME,
    /** Tokens that a model reads. With {@code meterEveryStage}, such a stage also pays for GPU hours and output tokens. */
    INPUT_TOKENS,
    GENERATED_TOKENS,
    /** Generated tokens, at the price for distillation if the book has one. */
    DISTILLED_TOKENS,
    AUDITED_ROWS,
    EVALUATED_SAMPLES
}
