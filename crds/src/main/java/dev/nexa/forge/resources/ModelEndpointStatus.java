package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Whether an endpoint answers, and where. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ModelEndpointStatus(
        @JsonPropertyDescription(
                "ProvisioningWorker until the current spec is served, then Running, also when scaled to zero; Failed while it cannot start.")
        @PrinterColumn(name = "Phase")
        Phase phase,

        @JsonPropertyDescription("What it waits for, or why it cannot start.")
        @PrinterColumn(name = "Message", priority = 1)
        @Nullable
        String message,

        @JsonPropertyDescription("The OpenAI base URL for clients. It takes an API key.")
        @PrinterColumn(name = "URL")
        @Nullable
        String url,

        @JsonPropertyDescription("Where the gateway reaches the model, while something answers there.") @Nullable
        String address,

        @JsonPropertyDescription("The last spec that came up, to which a failed deploy step goes back.") @Nullable
        ModelEndpointSpec served,

        @JsonPropertyDescription("The generation of the spec that this status is about.")
        long observedGeneration,

        @JsonPropertyDescription("Ready, and TagMoved while a registered model points elsewhere.")
        List<StatusCondition> conditions,

        @JsonPropertyDescription(
                "What a registered model meant when the spec first named it, or with `follow` means now.")
        @Nullable
        Resolved resolved,

        @JsonPropertyDescription("The replicas that its own requests and limits call for.") @Nullable
        Integer desiredReplicas,

        @JsonPropertyDescription("The requests in flight that API servers have seen lately.")
        @JsonInclude(JsonInclude.Include.NON_EMPTY)
        List<Demand> demand,

        @JsonPropertyDescription("Its place in a pool, to which `address` leads.") @Nullable
        PoolSlot slot,

        @JsonPropertyDescription("The current spec's place in a pool, until that takes over.") @Nullable
        PoolSlot nextSlot,

        @JsonPropertyDescription("The Artifact that `served` meant.") @PrinterColumn(name = "Serving") @Nullable
        String checkpoint,

        @JsonPropertyDescription("Whether the current spec cannot even be tried.") @Nullable
        Boolean refused,

        @JsonPropertyDescription("Names all that shapes the answers of `served`.") @Nullable
        String version,

        @JsonPropertyDescription("The version before that, which a rollback brings back.") @Nullable
        ModelEndpointSpec previous,

        @JsonPropertyDescription("The canary or the shadow that is up beside it.") @Nullable
        CanaryStatus canary,

        @JsonPropertyDescription("The last ten changes. `forge serve status` has all.")
        @JsonInclude(JsonInclude.Include.NON_EMPTY)
        List<EndpointEvent> history) {
    /** A registered model's checkpoint. Without {@code follow}, it stays when a tag moves. */
    @JsonIgnoreProperties(ignoreUnknown = true)
    public record Resolved(
            @JsonPropertyDescription("As the spec names it.")
            String model,

            @JsonPropertyDescription("The Artifact that it meant.")
            String checkpoint) {}

    /** The status of an endpoint that names an Artifact. */
    public ModelEndpointStatus(
            Phase phase,
            @Nullable String message,
            @Nullable String url,
            @Nullable String address,
            @Nullable ModelEndpointSpec served,
            long observedGeneration,
            List<StatusCondition> conditions) {
        this(phase, message, url, address, served, observedGeneration, conditions, null);
    }

    public ModelEndpointStatus(
            Phase phase,
            @Nullable String message,
            @Nullable String url,
            @Nullable String address,
            @Nullable ModelEndpointSpec served,
            long observedGeneration,
            List<StatusCondition> conditions,
            @Nullable Resolved resolved) {
        this(
                phase,
                message,
                url,
                address,
                served,
                observedGeneration,
                conditions,
                resolved,
                null,
                List.of(),
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                List.of());
    }

    public ModelEndpointStatus {
        history = requireNonNullElse(history, List.of());
        demand = requireNonNullElse(demand, List.of());
        phase = requireNonNullElse(phase, Phase.PENDING);
        conditions = requireNonNullElse(conditions, List.of());
    }
}
