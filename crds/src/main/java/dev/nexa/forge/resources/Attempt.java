package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.prices.Usage;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One try at a job. The operator opens it; the worker's report or the operator closes it, whichever comes first. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Attempt(
        @JsonPropertyDescription("Counts from 1.") int number,

        @JsonPropertyDescription("What the attempt was given.")
        ResourceRequest resources,

        @JsonPropertyDescription("The Worker that it was assigned to, if it has no Pod of its own.") @Nullable
        String worker,

        @JsonPropertyDescription("When the operator opened it.") @SchemaFrom(type = String.class)
        Instant createdAt,

        @JsonPropertyDescription("The agent process that claimed it. No other may work on it.") @Nullable
        String claimedBy,

        @JsonPropertyDescription("When it was claimed.") @SchemaFrom(type = String.class) @Nullable
        Instant startedAt,

        @JsonPropertyDescription("When it ended.") @SchemaFrom(type = String.class) @Nullable
        Instant finishedAt,

        @JsonPropertyDescription("Completed, Failed or Cancelled, once it has ended.") @Nullable
        Phase outcome,

        @JsonPropertyDescription("Why it failed.") @Nullable FailureReason reason,

        @JsonPropertyDescription("The cause, for people.") @Nullable
        String message,

        @JsonPropertyDescription("The exit code of a command.") @Nullable
        Integer exitCode,

        @JsonPropertyDescription("What it consumed.") @Nullable
        Usage usage,

        @JsonPropertyDescription("What it cost, in US dollars.") @Nullable
        String costUsd,

        @JsonPropertyDescription("Set where its Worker is a remote machine.") @Nullable
        RemoteAttempt remote) {

    /** An attempt on the installation's own machines. */
    public Attempt(
            int number,
            ResourceRequest resources,
            @Nullable String worker,
            Instant createdAt,
            @Nullable String claimedBy,
            @Nullable Instant startedAt,
            @Nullable Instant finishedAt,
            @Nullable Phase outcome,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable Integer exitCode,
            @Nullable Usage usage,
            @Nullable String costUsd) {
        this(
                number,
                resources,
                worker,
                createdAt,
                claimedBy,
                startedAt,
                finishedAt,
                outcome,
                reason,
                message,
                exitCode,
                usage,
                costUsd,
                null);
    }

    public boolean open() {
        return outcome == null;
    }

    /** Returns its warm or remote worker, by its name over REST. */
    public Optional<String> workerId() {
        return Optional.ofNullable(remote)
                .map(RemoteAttempt::workerId)
                .or(() -> Optional.ofNullable(worker).map(Names::toId));
    }
}
