package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import io.fabric8.generator.annotation.Required;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A standard Kubernetes condition. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record StatusCondition(
        @JsonPropertyDescription("What the condition is about.") @Required
        String type,

        @JsonPropertyDescription("True, False or Unknown.") @Required
        String status,

        @JsonPropertyDescription("The cause, as one word.") String reason,
        @JsonPropertyDescription("The cause, for people.") String message,

        @JsonPropertyDescription("When the status last changed.") @SchemaFrom(type = String.class)
        Instant lastTransitionTime,

        @JsonPropertyDescription("The generation of the spec that this is about.")
        long observedGeneration) {

    /** Returns the conditions {@code Succeeded} and {@code Finished}, for a resource that runs to completion. */
    public static List<StatusCondition> ofWork(
            Phase phase,
            @Nullable FailureReason reason,
            @Nullable String message,
            long generation,
            List<StatusCondition> before,
            Instant now) {
        String word = reason == null ? Json.CAMEL.convertValue(phase, String.class) : reason.label();
        String text = requireNonNullElse(message, "");
        String succeeded = phase.ended() ? statusOf(phase == Phase.COMPLETED) : "Unknown";
        return List.of(
                new StatusCondition("Succeeded", succeeded, word, text, now, generation).since(before),
                new StatusCondition("Finished", statusOf(phase.ended()), word, text, now, generation).since(before));
    }

    /** Returns the condition {@code Ready}, for a long-lived resource. */
    public static List<StatusCondition> ofReadiness(
            boolean ready, String reason, String message, long generation, List<StatusCondition> before, Instant now) {
        return List.of(new StatusCondition("Ready", statusOf(ready), reason, message, now, generation).since(before));
    }

    /** Returns a condition that is there only while it is true. */
    public static StatusCondition holding(
            String type, String message, long generation, List<StatusCondition> before, Instant now) {
        return new StatusCondition(type, statusOf(true), type, message, now, generation).since(before);
    }

    private StatusCondition since(List<StatusCondition> before) {
        Instant time = before.stream()
                .filter(old -> old.type.equals(type) && old.status.equals(status))
                .map(StatusCondition::lastTransitionTime)
                .findFirst()
                .orElse(lastTransitionTime.truncatedTo(ChronoUnit.SECONDS));
        return new StatusCondition(type, status, reason, message, time, observedGeneration);
    }

    private static String statusOf(boolean value) {
        return value ? "True" : "False";
    }
}
