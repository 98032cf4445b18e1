package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import java.time.Instant;

/** One API server's count of an endpoint's requests in flight. It lapses, so a server that dies holds no replica. */
@JsonIgnoreProperties(ignoreUnknown = true)
public record Demand(
        @JsonPropertyDescription("The process that counted them.")
        String server,

        @JsonPropertyDescription("Requests in flight, on average over a second. Any report keeps one replica.")
        int requests,

        @JsonPropertyDescription("When it stops counting.") @SchemaFrom(type = String.class)
        Instant until) {

    /** Returns whether this makes the other needless. */
    public boolean covers(Demand other) {
        return server.equals(other.server) && requests >= other.requests && !until.isBefore(other.until);
    }
}
