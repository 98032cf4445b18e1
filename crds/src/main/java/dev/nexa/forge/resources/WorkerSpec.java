package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The machine that a worker offers. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record WorkerSpec(
        @JsonPropertyDescription("What its Pod gets, or what a remote machine has. It takes jobs that ask for no more.")
        @Nullable
        ResourceRequest resources,

        @JsonPropertyDescription(
                "Set by the API server for a machine that registered itself. Such a Worker has no Pod.")
        @Nullable
        RemoteMachine remote,

        @JsonPropertyDescription("The queues that it takes jobs from. By default only `default`.") @Nullable
        List<String> queues) {

    public WorkerSpec(@Nullable ResourceRequest resources, @Nullable RemoteMachine remote) {
        this(resources, remote, null);
    }

    /** A warm Pod. */
    public WorkerSpec(@Nullable ResourceRequest resources) {
        this(resources, null);
    }

    public ResourceRequest offered() {
        return requireNonNullElse(resources, ResourceRequest.ANY);
    }

    public List<String> subscriptions() {
        return queues == null || queues.isEmpty() ? List.of(Names.DEFAULT_QUEUE) : queues;
    }
}
