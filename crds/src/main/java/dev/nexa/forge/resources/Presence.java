package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;

/** Whether a remote machine is there. */
public enum Presence {
    @JsonProperty("Online")
    ONLINE,
    /** It finishes its job and takes no other. */
    @JsonProperty("Draining")
    DRAINING,
    /** It said goodbye. */
    @JsonProperty("Offline")
    OFFLINE,
    /** It fell silent. */
    @JsonProperty("Dead")
    DEAD;

    public boolean gone() {
        return this == OFFLINE || this == DEAD;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
