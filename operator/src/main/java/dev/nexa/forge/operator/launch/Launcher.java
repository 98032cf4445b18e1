package dev.nexa.forge.operator.launch;

import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Starts, observes and stops the processes of attempts and endpoints. It wakes their resources when they change. */
public interface Launcher {
    /** Returns how many attempts it should run at once, unless the settings say otherwise. */
    default int slots() {
        return 1000;
    }

    /** Returns what its machines lack for such an attempt, where it knows without trying. */
    default Optional<String> lacking(ResourceRequest resources) {
        return Optional.empty();
    }

    /** Signals an attempt that is past its timeout, where no agent is there to do so. */
    default void interrupt(Job job) {}

    /** Starts the attempt's agent unless it is there already. */
    Observation start(Job job, Attempt attempt);

    Observation observe(Job job, Attempt attempt);

    /** Stops whatever the job's attempts have running. It does not wait. */
    void stop(ResourceKey job);

    /** Moves towards running the host as it is described, keeping an older spec up meanwhile. */
    Serving serve(EndpointHost host);

    /** Returns the hosts that were last served with this endpoint among theirs. */
    default Set<ResourceKey> hostsOf(ResourceKey endpoint) {
        return Set.of();
    }

    /** Stops a host once its requests are answered. It does not wait. */
    default void remove(ResourceKey host) {}

    /** Stops a deleted endpoint's own host. */
    void stopServing(ResourceKey endpoint);

    /**
     * How an endpoint is doing.
     *
     * @param address where something answers, which may still be an older spec
     * @param retryAt when to call again for another try
     */
    record Serving(
            Phase phase,
            @Nullable String message,
            @Nullable String address,
            @Nullable Instant retryAt) {}
}
