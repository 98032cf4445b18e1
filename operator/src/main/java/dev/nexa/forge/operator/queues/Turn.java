package dev.nexa.forge.operator.queues;

import dev.nexa.forge.resources.Worker;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Whether a waiting job may start now. */
public sealed interface Turn {
    /** On this worker, or else in a Pod or process of its own. */
    record Go(@Nullable Worker worker) implements Turn {}

    /**
     * Not yet.
     *
     *
     * @param recheckAt set where time alone ends the wait
     */
    record Wait(String message, @Nullable Instant recheckAt) implements Turn {
        Wait(String message) {
            this(message, null);
        }
    }
}
