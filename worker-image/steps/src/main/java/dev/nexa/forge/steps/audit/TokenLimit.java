package dev.nexa.forge.steps.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.Models;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Measures rows as training would, with a model's template and tokenizer and without its weights. */
final class TokenLimit implements AutoCloseable {
    /** This exceeds what any chat template adds around one turn. */
    private static final int TURN_OVERHEAD_TOKENS = 32;

    private final String model;
    private final ChatFormat format;
    private final int limit;
    private final int opening;

    TokenLimit(String model, @Nullable Integer maxLength, StepContext context) throws InterruptedException {
        this.model = model;
        try {
            ChatTokenizer opened = Models.chatFormat(model, context);
            format = opened.format();
            limit = Math.min(requireNonNullElse(maxLength, Integer.MAX_VALUE), opened.contextLength());
            opening = format.tokenizer().encode(format.template().prompt(Chat.of(List.of(Message.user("?"))))).length;
        } catch (EngineException e) {
            throw new StepFailure(
                    FailureReason.MODEL_UNAVAILABLE,
                    "cannot load the tokenizer of " + model + ": " + e.getMessage(),
                    e);
        }
    }

    /** Says by how much a well-formed row is too long, if it is. */
    synchronized Optional<String> excess(Row row) {
        // A token is at least one byte, so most rows need no counting.
        long bound = opening
                + row.messages().stream()
                        .mapToLong(turn ->
                                TURN_OVERHEAD_TOKENS + (long) turn.content().getBytes(UTF_8).length)
                        .sum();
        boolean onlyText = row.chat().tools().isEmpty()
                && row.messages().stream().allMatch(turn -> turn.toolCalls().isEmpty() && turn.reasoning() == null);
        if (onlyText && bound <= limit) {
            return Optional.empty();
        }
        Optional<String> farTooLong = Optional.of("it has far more than the limit of " + limit + " tokens of " + model);
        // The template has a limit on its output, so a huge turn is found before it is rendered.
        if (row.messages().stream().anyMatch(turn -> format.tokenizer().farExceeds(turn.content(), limit))) {
            return farTooLong;
        }
        try {
            String text = row.answered()
                    ? format.template().transcript(row.chat())
                    : format.template().prompt(row.promptChat());
            if (format.tokenizer().farExceeds(text, limit)) {
                return farTooLong;
            }
            int tokens = format.tokenizer().encode(text).length;
            return tokens > limit
                    ? Optional.of("it has " + tokens + " tokens of " + model + ", and the limit is " + limit)
                    : Optional.empty();
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.INVALID_DATA, row.source() + ": " + e.getMessage(), e);
        }
    }

    @Override
    public void close() {
        format.close();
    }
}
