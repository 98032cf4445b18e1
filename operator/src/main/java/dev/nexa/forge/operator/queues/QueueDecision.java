package dev.nexa.forge.operator.queues;

import dev.nexa.forge.resources.Worker;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Whether a waiting job may start now. */
public sealed interface QueueDecision {
    /** The job starts on this worker, or else in its own Pod or process. */
    record Start(@Nullable Worker worker) implements QueueDecision {}

    /**
     * The job stays queued.
     *
     * @param recheckAt set if the wait ends at a known time
     */
    record Wait(String message, @Nullable Instant recheckAt) implements QueueDecision {
        Wait(String message) {
            this(message, null);
        }
    }
}
