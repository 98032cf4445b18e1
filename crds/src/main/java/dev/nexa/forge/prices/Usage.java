package dev.nexa.forge.prices;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What an attempt consumed. */
@RecordBuilder
@JsonIgnoreProperties(ignoreUnknown = true)
public record Usage(
        @JsonPropertyDescription("Seconds of work.") double durationSec,
        @JsonPropertyDescription("GPUs times hours.") double gpuHours,

        @JsonPropertyDescription("The kind of GPU used.") @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
        String gpuType,

        @JsonPropertyDescription("CPU cores times hours, for work without a GPU.")
        double coreHours,

        @JsonPropertyDescription("Tokens that a teacher wrote.")
        long tokensGenerated,

        @JsonPropertyDescription("Tokens that a model read or trained on.")
        long tokensUsed,

        @JsonPropertyDescription("Rows that were read.") long rowsProcessed,

        @JsonPropertyDescription("Samples that were scored.")
        long samplesEvaluated) {
    public static final Usage NONE = new Usage(0, 0, null, 0, 0, 0, 0, 0);

    /** Returns this usage with its time capped at the elapsed time, and negative values raised to zero. */
    public Usage within(Duration elapsed) {
        double seconds = Math.max(0, Math.min(durationSec, elapsed.toMillis() / 1000.0));
        double share = durationSec > 0 ? seconds / durationSec : 0;
        return new Usage(
                seconds,
                Math.max(0, gpuHours * share),
                gpuType,
                Math.max(0, coreHours * share),
                Math.max(0, tokensGenerated),
                Math.max(0, tokensUsed),
                Math.max(0, rowsProcessed),
                Math.max(0, samplesEvaluated));
    }
}
