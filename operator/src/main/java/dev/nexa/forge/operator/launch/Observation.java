package dev.nexa.forge.operator.launch;

import dev.nexa.forge.failures.FailureReason;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** What a launcher sees of an attempt. */
public sealed interface Observation {
    /** Returns when to observe again without an event, because a deadline may have passed. */
    default @Nullable Instant recheckAt() {
        return null;
    }

    /** There is no process or Pod. */
    record Absent() implements Observation {}

    /** The attempt is blocked, and its Job should show why. */
    record Waiting(String message, @Nullable Instant recheckAt) implements Observation {
        public Waiting(String message) {
            this(message, null);
        }
    }

    /** The attempt is running, or is starting normally. */
    record Running(@Nullable Instant recheckAt) implements Observation {
        public Running() {
            this(null);
        }
    }

    /** The attempt's process has ended. This counts only if the agent reported nothing. */
    record Ended(
            FailureReason reason, String message, @Nullable Integer exitCode) implements Observation {
        public Ended(FailureReason reason, String message) {
            this(reason, message, null);
        }
    }
}
