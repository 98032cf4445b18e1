package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;

/** Who wrote an endpoint's answer. */
public enum AnsweredBy {
    @JsonProperty("model")
    MODEL,
    @JsonProperty("teacher")
    TEACHER,
    @JsonProperty("shadow")
    SHADOW;

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
