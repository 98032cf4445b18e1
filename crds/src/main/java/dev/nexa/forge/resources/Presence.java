package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;

/** The liveness of a remote machine. */
public enum Presence {
    @JsonProperty("Online")
    ONLINE,
    /** It finishes its job and takes no other. */
    @JsonProperty("Draining")
    DRAINING,
    /** It deregistered. */
    @JsonProperty("Offline")
    OFFLINE,
    /** It missed its heartbeats. */
    @JsonProperty("Dead")
    DEAD;

    public boolean gone() {
        return this == OFFLINE || this == DEAD;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
