package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;

/** The state of a job, a step or a run. A terminal phase never changes. */
public enum Phase {
    @JsonProperty("Pending")
    PENDING,
    @JsonProperty("ProvisioningWorker")
    PROVISIONING_WORKER,
    @JsonProperty("Assigned")
    ASSIGNED,
    @JsonProperty("Running")
    RUNNING,
    @JsonProperty("Completed")
    COMPLETED,
    @JsonProperty("Failed")
    FAILED,
    @JsonProperty("Cancelled")
    CANCELLED,
    @JsonProperty("Skipped")
    SKIPPED,
    @JsonProperty("Blocked")
    BLOCKED;

    public boolean ended() {
        return compareTo(COMPLETED) >= 0;
    }

    /** Returns the name over REST and in {@code when}. */
    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    public static Phase ofLabel(String label) {
        return valueOf(label.toUpperCase(Locale.ROOT));
    }
}
