package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Fallback;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/**
 * The tokens of some requests to an endpoint.
 *
 * @param savedPrompt of the model's prompt tokens, those of chats that a teacher would otherwise have answered
 */
public record ServedTokens(
        long requests,
        long prompt,
        long completion,
        long savedPrompt,
        long savedCompletion,
        long teacherRequests,
        long teacherInput,
        long teacherOutput) {

    public static ServedTokens ofModel(long prompt, long completion, boolean chat) {
        return new ServedTokens(1, prompt, completion, chat ? prompt : 0, chat ? completion : 0, 0, 0, 0);
    }

    public static ServedTokens ofTeacher(long input, long output) {
        return new ServedTokens(1, 0, 0, 0, 0, 1, input, output);
    }

    /** A shadow's answer, or one that was too unsure. */
    public static ServedTokens ofUnusedAnswer(long prompt, long completion) {
        return new ServedTokens(0, prompt, completion, 0, 0, 0, 0, 0);
    }

    public ServedTokens plus(ServedTokens other) {
        return new ServedTokens(
                requests + other.requests,
                prompt + other.prompt,
                completion + other.completion,
                savedPrompt + other.savedPrompt,
                savedCompletion + other.savedCompletion,
                teacherRequests + other.teacherRequests,
                teacherInput + other.teacherInput,
                teacherOutput + other.teacherOutput);
    }

    /** Forge charges for a teacher only if it is the administrator's. */
    Charge charge(PriceBook book, @Nullable Fallback fallback) {
        Charge served = book.chargeServed(prompt, completion);
        return fallback == null || fallback.url() != null
                ? served
                : served.plus(
                                "teacher_input",
                                "teacher_input_per_1m_tokens",
                                teacherInput,
                                book.millionInputTokens(),
                                1_000_000)
                        .plus(
                                "teacher_output",
                                "teacher_output_per_1m_tokens",
                                teacherOutput,
                                book.millionTokensGenerated(),
                                1_000_000);
    }

    ObjectNode metrics(@Nullable Fallback fallback) {
        ObjectNode metrics = Json.SNAKE.valueToTree(UsageBuilder.builder(Usage.NONE)
                .tokensUsed(prompt)
                .tokensGenerated(completion)
                .build());
        metrics.put("requests", requests);
        if (fallback == null) {
            return metrics;
        }
        metrics.put("teacher_model", fallback.teacher())
                .put("teacher_requests", teacherRequests)
                .put("teacher_input_tokens", teacherInput)
                .put("teacher_output_tokens", teacherOutput);
        return fallback.inputPrice() == null
                ? metrics
                : metrics.put("teacher_cost_usd", atStatedPrices(fallback, teacherInput, teacherOutput))
                        .put("saving_usd", atStatedPrices(fallback, savedPrompt, savedCompletion));
    }

    private static BigDecimal atStatedPrices(Fallback fallback, long input, long output) {
        return Dollars.of(input, BigDecimal.valueOf(requireNonNullElse(fallback.inputPrice(), 0.0)), 1_000_000)
                .add(Dollars.of(
                        output, BigDecimal.valueOf(requireNonNullElse(fallback.outputPrice(), 0.0)), 1_000_000));
    }
}
