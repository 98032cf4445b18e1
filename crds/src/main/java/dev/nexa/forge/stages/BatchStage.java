package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.ArtifactType;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Sends a file of chat requests, in the form of OpenAI's batches, to the tenant's endpoints. */
public final class BatchStage implements StageDefinition<BatchParams> {
    public static final String REQUESTS = "requests";
    public static final String RESPONSES = "responses";
    public static final String ERRORS = "errors";

    public record Result(
            @JsonPropertyDescription(
                    "The requests that were answered. The output `responses` has them, if there are any.")
            int completed,

            @JsonPropertyDescription("All other requests. The output `errors` has them, if there are any.")
            int failed,

            @JsonPropertyDescription("Those of the failed requests that were not sent within 24 hours.")
            int expired,

            @JsonPropertyDescription("The prompt tokens of the answered requests.")
            long inputTokens,

            @JsonPropertyDescription("Those of them that came from the prefix cache.")
            long cachedTokens,

            @JsonPropertyDescription("The tokens of the answers.")
            long outputTokens,

            @JsonPropertyDescription("Those of them that the endpoint reported as reasoning.")
            long reasoningTokens) {}

    @Override
    public Stage<BatchParams> stage() {
        return new Stage<>(
                "batch",
                BatchParams.class,
                List.of(Port.of(REQUESTS, ArtifactType.DATASET)),
                List.of(Port.optional(RESPONSES, ArtifactType.DATASET), Port.optional(ERRORS, ArtifactType.DATASET)));
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of();
    }

    @Override
    public Forecast estimate(Workload<BatchParams> job) {
        return new Forecast(Usage.NONE, "a batch's tokens are on the bills of the endpoints that answer it", null);
    }

    /** The endpoints that the requests name may serve other models by the next time. */
    @Override
    public boolean cacheable(JsonNode params) {
        return false;
    }
}
