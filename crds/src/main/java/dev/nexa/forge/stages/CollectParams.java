package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.durations.Durations;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Turns an endpoint's captured chats into a dataset. */
@RecordBuilder
public record CollectParams(
        @JsonPropertyDescription("The endpoint's name.") @Required
        String endpoint,

        @JsonPropertyDescription(
                "The window's start: a time such as `2026-03-01T00:00:00Z`, or how long before the job, such as `7d`. By default all that is kept.")
        @Nullable
        String since,

        @JsonPropertyDescription("Its end, in the same forms. By default the job's start.") @Nullable
        String until,

        @JsonPropertyDescription("`chats` for supervised training, `labels` for KTO, or `pairs` for DPO.")
        @Default("chats")
        Form form,

        @JsonPropertyDescription(
                "Only the answers of the `teacher`, the `model` or the `shadow`. By default the first two.")
        @Nullable
        AnsweredBy answeredBy,

        @JsonPropertyDescription("Only requests whose `metadata` has these values.") @Nullable
        Map<String, String> metadata,

        @JsonPropertyDescription(
                "The share of prompts that become validation rows. A prompt is on the same side in every window.")
        @Default("0")
        @Min(0)
        @Max(0.9)
        double validationFraction) {

    public enum Form {
        @JsonProperty("chats")
        CHATS,
        @JsonProperty("labels")
        LABELS,
        @JsonProperty("pairs")
        PAIRS
    }

    public CollectParams {
        Instant now = Instant.now();
        if (!time(since, now).orElse(Instant.MIN).isBefore(time(until, now).orElse(Instant.MAX))) {
            throw new IllegalArgumentException("'since' must be before 'until'");
        }
    }

    /** Reads {@code since} or {@code until}, for a job that began at {@code start}. */
    public static Optional<Instant> time(@Nullable String text, Instant start) {
        try {
            return Optional.ofNullable(text)
                    .map(given -> Durations.find(given)
                            .map(start::minus)
                            .orElseGet(() -> OffsetDateTime.parse(given).toInstant()));
        } catch (DateTimeParseException e) {
            throw new IllegalArgumentException(
                    "'" + text + "' is neither a time such as 2026-03-01T00:00:00Z nor a duration such as 7d", e);
        }
    }
}
