package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** When a failed attempt is followed by another. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record RetryPolicy(
        @JsonPropertyDescription("How many times a failure is tried again. By default 3.") @Min(0) @Max(50) @Nullable
        Integer limit,

        @JsonPropertyDescription("The wait before the first retry. By default 10s.") @Nullable
        String backoff,

        @JsonPropertyDescription("The longest wait. By default 1h, or `backoff` if that is longer.") @Nullable
        String maxBackoff,

        @JsonPropertyDescription("What each wait is multiplied by to give the next. By default 2.")
        @Min(1)
        @Max(1000)
        @Nullable
        Double factor,

        @JsonPropertyDescription("Whether up to half of each wait is left out at random. The default is true.")
        @Nullable
        Boolean jitter,

        @JsonPropertyDescription(
                "A CEL expression over `reason`, `exitCode`, `attempt` and `message`. If it is false, the failure is final.")
        @Nullable
        String retryWhen,

        @JsonPropertyDescription("Exit codes that are never retried.") @Nullable
        List<Integer> fatalExitCodes) {}
