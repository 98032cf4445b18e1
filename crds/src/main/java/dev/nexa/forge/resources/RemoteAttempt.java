package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The remote machine's side of an attempt. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record RemoteAttempt(
        @JsonPropertyDescription("The `worker_id` that the machine goes by.")
        String workerId,

        @JsonPropertyDescription("Whether it runs Forge's own agent.")
        boolean agent,

        @JsonPropertyDescription("How many GPUs it has.") int gpus,
        @JsonPropertyDescription("Their kind.") @Nullable String gpuType,

        @JsonPropertyDescription("Where it says that it put the job's files.") @Nullable
        String artifactsUri,

        @JsonPropertyDescription("Where it says that it put the job's log.") @Nullable
        String logsUri) {

    public static RemoteAttempt on(Worker worker) {
        RemoteMachine machine = requireNonNull(worker.getSpec().remote());
        ResourceRequest offered = worker.getSpec().offered();
        return new RemoteAttempt(machine.id(), machine.agent(), offered.gpus(), offered.gpuType(), null, null);
    }

    public RemoteAttempt withUris(@Nullable String artifacts, @Nullable String logs) {
        return new RemoteAttempt(workerId, agent, gpus, gpuType, artifacts, logs);
    }

    /** Returns the usage with this machine's kind of GPU, and no more hours than its GPUs can have worked. */
    public Usage bound(Usage usage) {
        double hours = Math.min(
                usage.gpuHours(),
                gpus * usage.durationSec() / Duration.ofHours(1).toSeconds());
        return UsageBuilder.builder(usage)
                .gpuHours(hours)
                .gpuType(hours > 0 ? gpuType : null)
                .build();
    }
}
