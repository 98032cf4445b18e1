package dev.nexa.forge.api.agents;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.schema.InvalidInputException;
import java.time.Duration;

/** Reads an attempt's usage from a custom worker's result. */
final class ReportedUsage {
    private static final double MAX_VALUE = 1e15;

    private ReportedUsage() {}

    /** Usage that the worker does not report is not billed. */
    static Usage of(JsonNode result, Duration elapsed) {
        if (!result.isObject()) {
            throw new InvalidInputException("/result", "must be a JSON object");
        }
        return UsageBuilder.builder()
                .durationSec(elapsed.toMillis() / 1000.0)
                .gpuHours(number(result, "gpu_hours"))
                .tokensGenerated((long) number(result, "tokens_generated"))
                .tokensUsed((long) number(result, "tokens_used"))
                .rowsProcessed(
                        (long) number(result, result.hasNonNull("rows_processed") ? "rows_processed" : "num_rows"))
                .samplesEvaluated((long) number(result, "samples_evaluated"))
                .build();
    }

    private static double number(JsonNode result, String field) {
        JsonNode value = result.path(field);
        if (!Json.isAbsent(value) && !(value.isNumber() && value.asDouble() >= 0 && value.asDouble() <= MAX_VALUE)) {
            throw new InvalidInputException("/result/" + field, "must be a number from 0 to 10^15");
        }
        return value.asDouble();
    }
}
