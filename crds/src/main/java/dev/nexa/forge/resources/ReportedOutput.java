package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;

/** An output that a worker kept in a place of its own, and only told Forge of. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ReportedOutput(
        @JsonPropertyDescription("The worker that reported it.")
        String workerId,

        @JsonPropertyDescription("The id that workers know it by.")
        String id,

        @JsonPropertyDescription("What its manifest says of the job, as JSON text.")
        String provenance) {}
