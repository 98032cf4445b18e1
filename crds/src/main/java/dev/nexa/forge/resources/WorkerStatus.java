package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Whether a worker can take work. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record WorkerStatus(
        @JsonPropertyDescription("Whether it is up.") @PrinterColumn(name = "Ready")
        boolean ready,

        @JsonPropertyDescription("Why it is not.") @PrinterColumn(name = "Message") @Nullable
        String message,

        @JsonPropertyDescription("The generation of the spec that this status is about.")
        long observedGeneration,

        @JsonPropertyDescription("Ready.") List<StatusCondition> conditions,

        @JsonPropertyDescription("Whether a remote machine is there.") @Nullable
        Presence presence) {

    /** The status of a warm Pod. */
    public WorkerStatus(
            boolean ready, @Nullable String message, long observedGeneration, List<StatusCondition> conditions) {
        this(ready, message, observedGeneration, conditions, null);
    }

    public WorkerStatus {
        conditions = requireNonNullElse(conditions, List.of());
    }
}
