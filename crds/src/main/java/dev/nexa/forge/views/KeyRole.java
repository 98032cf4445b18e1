package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;

/** What an API key may do. */
public enum KeyRole {
    @JsonProperty("inference")
    INFERENCE,
    @JsonProperty("viewer")
    VIEWER,
    @JsonProperty("worker")
    WORKER,
    @JsonProperty("member")
    MEMBER,
    @JsonProperty("owner")
    OWNER,
    @JsonProperty("admin")
    ADMIN;

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
