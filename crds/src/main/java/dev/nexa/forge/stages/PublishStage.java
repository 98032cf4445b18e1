package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.ArtifactType;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Pushes a checkpoint and its card to the Hugging Face Hub or to S3. */
public final class PublishStage implements StageDefinition<PublishParams> {
    public record Result(
            @JsonPropertyDescription("Where the model is. On the Hub it includes the commit.")
            String uri,

            @JsonPropertyDescription("The id of the checkpoint.")
            String checkpointId,

            @JsonPropertyDescription("The files published.") int numFiles,
            @JsonPropertyDescription("Their size in all.") long bytes,

            @JsonPropertyDescription(
                    "The checkpoint's files that were not published, because they hold rows of the dataset.")
            List<String> withheld) {}

    @Override
    public Stage<PublishParams> stage() {
        return new Stage<>(
                "publish",
                PublishParams.class,
                List.of(Port.of("checkpoint", ArtifactType.CHECKPOINT)),
                List.of(Port.of("receipt", ArtifactType.FILES)));
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.NEEDS_SECRETS);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of(BillingUnit.MACHINE_TIME);
    }

    @Override
    public Forecast estimate(Workload<PublishParams> job) {
        return Forecast.unknown("publishing is billed by its time, which depends on the network");
    }

    /** The destination may have changed since an earlier job wrote to it. */
    @Override
    public boolean cacheable(JsonNode params) {
        return false;
    }
}
