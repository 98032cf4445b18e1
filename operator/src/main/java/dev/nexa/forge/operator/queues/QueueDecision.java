package dev.nexa.forge.operator.queues;

import dev.nexa.forge.resources.Worker;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Whether a waiting job may start now. */
public sealed interface QueueDecision {
    /** On this worker, or else in a Pod or process of its own. */
    record Start(@Nullable Worker worker) implements QueueDecision {}

    /**
     * Not yet.
     *
     *
     * @param recheckAt set where time alone ends the wait
     */
    record Wait(String message, @Nullable Instant recheckAt) implements QueueDecision {
        Wait(String message) {
            this(message, null);
        }
    }
}
