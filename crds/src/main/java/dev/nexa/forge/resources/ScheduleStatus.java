package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** How far a schedule has come. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ScheduleStatus(
        @JsonPropertyDescription("The times that this status is about. Other ones start afresh.")
        String times,

        @JsonPropertyDescription("The first time that has been neither run nor passed over.")
        @SchemaFrom(type = String.class)
        Instant next,

        @JsonPropertyDescription("The time that the latest run was started for.")
        @SchemaFrom(type = String.class)
        @Nullable
        Instant last) {}
