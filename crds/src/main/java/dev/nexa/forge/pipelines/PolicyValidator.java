package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.resources.ConcurrencyLimit;
import dev.nexa.forge.resources.JobField;
import dev.nexa.forge.resources.JobFields;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.RateLimit;
import dev.nexa.forge.resources.RetryPolicy;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Queues;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Checks the fields that say when and how often work runs. */
record PolicyValidator(String pointer, Predicate<JsonNode> unknown, List<Fault> faults) {
    private static final int MAX_NOTES = 32;
    private static final int MAX_TEXT_LENGTH = 256;

    void check(JobSpec work) {
        for (Field field : Schema.CAMEL.fields(JobSpec.class)) {
            if (JobFields.has(field, JobField.Rule.DURATION)) {
                duration(field.name(), (String) field.valueIn(work));
            } else if (JobFields.has(field, JobField.Rule.POSITIVE_DURATION)) {
                positive(field.name(), (String) field.valueIn(work));
            }
        }
        text(
                "queue",
                work.queue(),
                name -> Optional.of("a queue's name has up to 63 letters, digits, '_', '-' and '.'")
                        .filter(problem -> !name.matches(Queues.NAME)));
        Optional.ofNullable(work.retry()).ifPresent(this::retry);
        each("concurrency", work.concurrency(), ConcurrencyLimit::name, (place, limit) -> {});
        each("rateLimits", work.rateLimits(), RateLimit::name, (place, limit) -> positive(place + "/per", limit.per()));
        metadata(work.metadata());
        faults.addAll(WebhookValidator.faults(work.webhooks(), pointer));
    }

    void check(PipelineSpec pipeline) {
        positive("deadline", pipeline.deadline());
        duration("expireAfter", pipeline.expireAfter());
        metadata(pipeline.metadata());
        faults.addAll(WebhookValidator.faults(pipeline.webhooks(), pointer));
        faults.addAll(MlflowValidator.faults(pipeline.mlflow(), pointer));
    }

    private void retry(RetryPolicy retry) {
        duration("retry/backoff", retry.backoff());
        duration("retry/maxBackoff", retry.maxBackoff());
        try {
            Optional.ofNullable(retry.retryWhen()).ifPresent(RetryWhen::compile);
        } catch (IllegalArgumentException e) {
            faults.add(new Fault(pointer + "/retry/retryWhen", String.valueOf(e.getMessage())));
        }
    }

    private <T> void each(
            String field, @Nullable List<T> limits, Function<T, @Nullable String> nameOf, BiConsumer<String, T> more) {
        Set<String> names = new HashSet<>();
        for (int index = 0; limits != null && index < limits.size(); index++) {
            // An invalid entry is null here.
            T limit = limits.get(index);
            if (limit != null) {
                text(
                        field + "/" + index + "/name",
                        nameOf.apply(limit),
                        name -> name.isBlank() || name.length() > MAX_TEXT_LENGTH
                                ? Optional.of("must have 1 to " + MAX_TEXT_LENGTH + " characters")
                                : Optional.of("'" + name + "' is listed twice").filter(problem -> !names.add(name)));
                more.accept(field + "/" + index, limit);
            }
        }
    }

    private void metadata(@Nullable Map<String, String> notes) {
        if (notes != null
                && (notes.size() > MAX_NOTES
                        || notes.entrySet().stream()
                                .anyMatch(note -> note.getKey().length() > MAX_TEXT_LENGTH
                                        || String.valueOf(note.getValue()).length() > MAX_TEXT_LENGTH))) {
            faults.add(new Fault(
                    pointer + "/metadata",
                    "may have " + MAX_NOTES + " entries, with up to " + MAX_TEXT_LENGTH
                            + " characters in each name and value"));
        }
    }

    private void duration(String field, @Nullable String value) {
        text(field, value, Durations::problem);
    }

    private void positive(String field, @Nullable String value) {
        text(
                field,
                value,
                length -> Durations.problem(length)
                        .or(() ->
                                Durations.find(length).filter(Duration::isZero).map(zero -> "must be longer than 0")));
    }

    private void text(String field, @Nullable String value, Function<String, Optional<String>> problem) {
        if (value != null && !unknown.test(TextNode.valueOf(value))) {
            problem.apply(value).ifPresent(cause -> faults.add(new Fault(pointer + "/" + field, cause)));
        }
    }
}
