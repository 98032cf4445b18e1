package dev.nexa.forge.prices;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Stage;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import java.math.BigDecimal;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What things cost, in US dollars. */
@SuppressWarnings("InlineMeSuggester") // Error Prone's annotations are not on users' class paths.
public record PriceBook(
        @JsonPropertyDescription("An hour of a GPU whose type has no price of its own.") @Default("1.25") @Min(0)
        BigDecimal gpuHour,

        @JsonPropertyDescription("An hour of a GPU, by its type, ignoring case.") @Default("{}")
        Map<String, BigDecimal> gpuHourByType,

        @JsonPropertyDescription("An hour of one CPU core, for training or a command without a GPU.")
        @Default("0.04")
        @Min(0)
        BigDecimal coreHour,

        @JsonPropertyDescription("A million output tokens: those that a teacher writes.") @Default("0.30") @Min(0)
        BigDecimal millionTokensGenerated,

        @JsonPropertyDescription("A thousand audited rows.") @Default("0.20") @Min(0)
        BigDecimal thousandRowsAudited,

        @JsonPropertyDescription("A hundred evaluated samples.") @Default("0.10") @Min(0)
        BigDecimal hundredSamplesEvaluated,

        @JsonPropertyDescription("A million output tokens in distill. By default `millionTokensGenerated`.")
        @Min(0)
        @Nullable
        BigDecimal millionTokensDistilled,

        @JsonPropertyDescription("A million input tokens: those that a model reads, outside training.")
        @Default("0")
        @Min(0)
        BigDecimal millionInputTokens,

        @JsonPropertyDescription("Thirty days of an endpoint that is up.") @Default("2") @Min(0)
        BigDecimal deploymentMonth,

        @JsonPropertyDescription("Thirty days of a gigabyte in the artifact store.") @Default("0") @Min(0)
        BigDecimal gigabyteMonth,

        @JsonPropertyDescription(
                "Bills GPU hours and output tokens in every stage, not only in those that they are the measure of.")
        @Default("false")
        boolean meterEveryStage,

        @JsonPropertyDescription("A million prompt tokens in requests to an endpoint.") @Default("0") @Min(0)
        BigDecimal millionPromptTokensServed,

        @JsonPropertyDescription("A million tokens in an endpoint's answers.") @Default("0") @Min(0)
        BigDecimal millionCompletionTokensServed) {

    /** The built-in book that bills what is consumed, whatever the stage. */
    public static final String METERED = "metered";

    private static final long MILLION = 1_000_000;

    public PriceBook {
        gpuHourByType.forEach((type, price) -> {
            if (price.signum() < 0) {
                throw new IllegalArgumentException("gpuHourByType: the price of " + type + " is below zero");
            }
        });
    }

    public PriceBook(
            BigDecimal gpuHour,
            Map<String, BigDecimal> gpuHourByType,
            BigDecimal coreHour,
            BigDecimal millionTokensGenerated,
            BigDecimal thousandRowsAudited,
            BigDecimal hundredSamplesEvaluated) {
        this(
                gpuHour,
                gpuHourByType,
                coreHour,
                millionTokensGenerated,
                thousandRowsAudited,
                hundredSamplesEvaluated,
                null,
                BigDecimal.ZERO,
                BigDecimal.valueOf(2),
                BigDecimal.ZERO,
                false);
    }

    public PriceBook(
            BigDecimal gpuHour,
            Map<String, BigDecimal> gpuHourByType,
            BigDecimal coreHour,
            BigDecimal millionTokensGenerated,
            BigDecimal thousandRowsAudited,
            BigDecimal hundredSamplesEvaluated,
            @Nullable BigDecimal millionTokensDistilled,
            BigDecimal millionInputTokens,
            BigDecimal deploymentMonth,
            BigDecimal gigabyteMonth,
            boolean meterEveryStage) {
        this(
                gpuHour,
                gpuHourByType,
                coreHour,
                millionTokensGenerated,
                thousandRowsAudited,
                hundredSamplesEvaluated,
                millionTokensDistilled,
                millionInputTokens,
                deploymentMonth,
                gigabyteMonth,
                meterEveryStage,
                BigDecimal.ZERO,
                BigDecimal.ZERO);
    }

    public static PriceBook metered() {
        return Schema.CAMEL.read(Json.parse("""
                {"meterEveryStage": true, "gpuHour": 2.5, "millionInputTokens": 10, "millionTokensGenerated": 30, "gigabyteMonth": 0.02,
                 "thousandRowsAudited": 0, "hundredSamplesEvaluated": 0, "deploymentMonth": 0}
                """), PriceBook.class);
    }

    /** @deprecated Pass {@link Stage#billingUnits} to {@link #charge(Set, Usage)}. */
    @Deprecated
    public Charge charge(Stage<?> stage, Usage usage) {
        return charge(stage.billingUnits(Json.object()), usage);
    }

    /** @deprecated Pass {@link Stage#billingUnits} to {@link #charge(Set, Usage)}. */
    @Deprecated
    public Charge charge(Stage<?> stage, JsonNode params, Usage usage) {
        return charge(stage.billingUnits(params), usage);
    }

    /** Prices one attempt. Every line is listed, at zero if it is not billed. */
    public Charge charge(Set<BillingUnit> units, Usage usage) {
        boolean distills = units.contains(BillingUnit.DISTILLED_TOKENS);
        boolean teaches = distills || units.contains(BillingUnit.GENERATED_TOKENS);
        boolean audits = units.contains(BillingUnit.AUDITED_ROWS);
        boolean evaluates = units.contains(BillingUnit.EVALUATED_SAMPLES);
        boolean asksModels = units.contains(BillingUnit.INPUT_TOKENS);
        boolean timed = units.contains(BillingUnit.MACHINE_TIME);
        boolean everything = meterEveryStage && asksModels;
        BigDecimal output =
                distills ? requireNonNullElse(millionTokensDistilled, millionTokensGenerated) : millionTokensGenerated;
        return Charge.NOTHING
                .plus("gpu", "gpu_hour", timed || everything ? usage.gpuHours() : 0, gpuHour(usage.gpuType()), 1)
                .plus("cpu", "core_hour", timed && usage.gpuHours() == 0 ? usage.coreHours() : 0, coreHour, 1)
                .plus(
                        "generation",
                        "generation_per_1m_tokens",
                        teaches || everything ? usage.tokensGenerated() : 0,
                        output,
                        MILLION)
                .plus("input", "input_per_1m_tokens", asksModels ? usage.tokensUsed() : 0, millionInputTokens, MILLION)
                .plus("audit", "audit_per_1k_rows", audits ? usage.rowsProcessed() : 0, thousandRowsAudited, 1_000)
                .plus(
                        "eval",
                        "eval_per_100_samples",
                        evaluates ? usage.samplesEvaluated() : 0,
                        hundredSamplesEvaluated,
                        100)
                .plus("deploy", "deploy_per_month", 0, deploymentMonth, 1)
                .plus("storage", "storage_per_gb_month", 0, gigabyteMonth, 1);
    }

    /** Prices the tokens of an endpoint's requests. */
    public Charge chargeServed(long promptTokens, long completionTokens) {
        return charge(Set.of(), Usage.NONE)
                .plus("input", "input_per_1m_tokens", promptTokens, millionPromptTokensServed, MILLION)
                .plus(
                        "generation",
                        "generation_per_1m_tokens",
                        completionTokens,
                        millionCompletionTokensServed,
                        MILLION);
    }

    private BigDecimal gpuHour(@Nullable String type) {
        return gpuHourByType.entrySet().stream()
                .filter(price -> price.getKey().equalsIgnoreCase(type))
                .map(Map.Entry::getValue)
                .findFirst()
                .orElse(gpuHour);
    }
}
