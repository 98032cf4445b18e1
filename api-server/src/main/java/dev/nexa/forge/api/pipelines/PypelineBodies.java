package dev.nexa.forge.api.pipelines;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Holds the request and response bodies of the routes under {@code /api/v1}, with PypeLine's field names. */
final class PypelineBodies {
    private PypelineBodies() {}

    record Invoke(
            @JsonPropertyDescription("The pipeline, unless the route names it.") @Nullable
            String pipelineId,

            @JsonPropertyDescription(
                    "The parameter `event` where that is the only one, and else the parameters by name.")
            @Nullable
            JsonNode chainPayload,

            @JsonPropertyDescription("Each starts a run of its own.") @Default("[]")
            List<Scenario> scenarios) {}

    record Scenario(
            @JsonPropertyDescription("As `chain_payload`.") @Nullable
            JsonNode settings,

            @JsonPropertyDescription("By step: a handler's index, or a variant's name.")
            @JsonProperty("taskReplacements")
            @Default("{}")
            Map<String, String> taskReplacements,

            @JsonPropertyDescription("Steps that must not come from the cache. With any, none does.")
            @JsonProperty("taskReruns")
            @Default("[]")
            List<String> taskReruns) {}

    /** {@code executionId} is the id of the first scenario's run. */
    record Started(String executionId, String pipelineId, String status, List<Execution> scenarios) {}

    record Execution(String executionId) {}

    /** {@code results} has each completed step's result, once the run has ended. */
    record Results(
            String executionId,
            String status,
            String statusMessage,
            @Nullable Map<String, JsonNode> results) {}

    record Trigger(
            @JsonPropertyDescription("The schedule, which has its pipeline's name.") @Required
            String scheduleId,

            @JsonPropertyDescription("Resumes or suspends it. Without this, a run starts now.") @Nullable
            Boolean enabled) {}

    /** {@code executionId} is absent where nothing was started. */
    record Triggered(
            String scheduleId, boolean enabled, @Nullable String executionId) {}
}
