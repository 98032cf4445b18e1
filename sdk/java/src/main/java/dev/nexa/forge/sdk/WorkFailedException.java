package dev.nexa.forge.sdk;

import dev.nexa.forge.failures.FailureReason;
import org.jspecify.annotations.Nullable;

/** A job or a run that was waited for has failed. */
public final class WorkFailedException extends RuntimeException {
    private final String id;
    private final @Nullable FailureReason reason;

    WorkFailedException(String id, @Nullable FailureReason reason, @Nullable String error) {
        super(id + " failed" + (reason == null ? "" : " (" + reason.label() + ")")
                + (error == null ? "" : ": " + error));
        this.id = id;
        this.reason = reason;
    }

    /** Returns the id of the job or the run. */
    public String id() {
        return id;
    }

    public @Nullable FailureReason reason() {
        return reason;
    }
}
