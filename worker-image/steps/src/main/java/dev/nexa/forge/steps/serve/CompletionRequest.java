package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.grammar.ToolGrammar;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.json.Json;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The body of {@code POST /v1/chat/completions}, or with prompts that of {@code POST /v1/completions}.
 *
 * @param n the answers to each input
 * @param promptOnly whether it wants no answer, but only its prompts echoed and scored
 */
record CompletionRequest(
        String model,
        List<Input> inputs,
        int n,
        Sampling sampling,
        CallReader calls,
        boolean echo,
        boolean promptOnly,
        boolean stream,
        boolean streamUsage) {
    /** What the model is to continue. */
    sealed interface Input {}

    record Messages(Chat chat) implements Input {}

    record Text(String text) implements Input {}

    record TokenIds(List<Integer> ids) implements Input {}

    /** What the endpoint supplies. {@code form} is for a request that asks for none. */
    record Defaults(String model, @Nullable Grammar form, ToolGrammar.Form calls) {}

    /** The KV cache is reserved for a request's maximum length, so the default must be less than the whole context. */
    private static final int DEFAULT_MAX_TOKENS = 1024;

    private static final int DEFAULT_MAX_TOKENS_OF_TEXT = 16;
    private static final int MAX_STOP_TEXTS = 16;
    private static final int MAX_ANSWERS = 128;
    private static final int MAX_TOP_LOGPROBS = 20;
    private static final int MAX_LOGPROBS = 500_000;

    /** A larger limit usually stands for no limit, and the context ends the answer sooner. */
    private static final int LONG_ANSWER = 16_384;

    private static final int MAX_BIASES = 1024;

    static CompletionRequest parse(JsonNode body, Defaults defaults, boolean chat) {
        RequestFields.requireObject(body);
        UnsupportedFields.refuse(body, chat);
        Chat messages = chat ? ChatMessages.parse(body) : null;
        ToolUse tools = chat ? ToolUse.parse(body) : ToolUse.NONE;
        // A model that is shown no tools calls none.
        List<Input> inputs = messages == null
                ? prompts(body.path("prompt"))
                : List.of(new Messages(tools.callable().isEmpty() ? Chat.of(messages.messages()) : messages));
        long n = RequestFields.wholeNumber(body, "n").orElse(1L);
        if (n < 1 || n > MAX_ANSWERS / inputs.size()) {
            throw ApiError.invalid(
                    "n", "must be at least 1, and a request may have " + MAX_ANSWERS + " answers in all");
        }
        boolean echo = RequestFields.flag(body, "echo");
        int maxTokens = maxTokens(body, chat ? DEFAULT_MAX_TOKENS : DEFAULT_MAX_TOKENS_OF_TEXT, echo ? 0 : 1);
        ToolUse.Plan plan = tools.plan(defaults.calls, AnswerForm.parse(body, defaults.form));
        Grammar form = plan.answer();
        List<String> stop = stop(body.path("stop"));
        if (form != null && !stop.isEmpty()) {
            throw ApiError.invalid("stop", "would cut short an answer that must have a given form");
        }
        OptionalInt topLogprobs = topLogprobs(body, chat);
        long scored = inputs.stream()
                .mapToLong(input -> Math.min(maxTokens, LONG_ANSWER) + (echo ? length(input) : 0))
                .sum();
        if (topLogprobs.isPresent() && n * scored * (topLogprobs.getAsInt() + 1) > MAX_LOGPROBS) {
            throw ApiError.invalid(
                    "logprobs", "may come to " + MAX_LOGPROBS + " in a request, with their alternatives");
        }
        Sampling sampling = new Sampling(
                Math.max(1, maxTokens),
                // OpenAI's default is 1. Greedy decoding gives the answers that evaluate scored.
                RequestFields.number(body, "temperature", 0, 2).orElse(0.0),
                RequestFields.number(body, "top_p", 0, 1).orElse(1.0),
                RequestFields.wholeNumber(body, "seed")
                        .orElseGet(() -> ThreadLocalRandom.current().nextLong()),
                stop,
                new Guidance(
                        form,
                        RequestFields.number(body, "presence_penalty", -2, 2).orElse(0.0),
                        RequestFields.number(body, "frequency_penalty", -2, 2).orElse(0.0),
                        logitBias(body),
                        topLogprobs,
                        echo && topLogprobs.isPresent()));
        return new CompletionRequest(
                body.path("model").asText(defaults.model),
                inputs,
                (int) n,
                sampling,
                plan.calls(),
                echo,
                maxTokens == 0,
                RequestFields.flag(body, "stream"),
                RequestFields.flag(body.path("stream_options"), "include_usage"));
    }

    boolean chat() {
        return inputs.get(0) instanceof Messages;
    }

    /** A text has about as many tokens as characters at most. */
    private static int length(Input prompt) {
        return prompt instanceof TokenIds tokens ? tokens.ids.size() : ((Text) prompt).text.length();
    }

    private static List<Input> prompts(JsonNode given) {
        boolean several = given.isArray() && !given.isEmpty() && !given.get(0).isNumber();
        if (several && given.size() > MAX_ANSWERS) {
            throw ApiError.invalid("prompt", "may have at most " + MAX_ANSWERS + " prompts");
        }
        return (several ? given.valueStream() : Stream.of(given))
                .map(CompletionRequest::prompt)
                .toList();
    }

    private static Input prompt(JsonNode prompt) {
        if (prompt.isTextual()) {
            return new Text(prompt.asText());
        }
        if (!prompt.isArray() || !prompt.valueStream().allMatch(JsonNode::isInt)) {
            throw ApiError.invalid("prompt", "must be a string or a list of token ids, or a list of those");
        }
        return new TokenIds(prompt.valueStream().map(JsonNode::asInt).toList());
    }

    private static int maxTokens(JsonNode body, int fallback, int least) {
        String name = body.hasNonNull("max_completion_tokens") ? "max_completion_tokens" : "max_tokens";
        long limit = RequestFields.wholeNumber(body, name).orElse((long) fallback);
        if (limit < least) {
            throw ApiError.invalid(name, "must be at least " + least);
        }
        return (int) Math.min(limit, Integer.MAX_VALUE);
    }

    /** A chat has a flag and a count, and a text completion only the count. */
    private static OptionalInt topLogprobs(JsonNode body, boolean chat) {
        String name = chat ? "top_logprobs" : "logprobs";
        JsonNode logprobs = body.path("logprobs");
        Optional<Long> count =
                body.path(name).equals(BooleanNode.FALSE) ? Optional.empty() : RequestFields.wholeNumber(body, name);
        boolean off = logprobs.isNumber() && logprobs.asDouble() == 0;
        boolean wanted = chat ? !off && RequestFields.flag(body, "logprobs") : count.isPresent();
        long top = count.orElse(0L);
        if (top < 0 || top > (wanted ? MAX_TOP_LOGPROBS : 0)) {
            throw ApiError.invalid(
                    name, (wanted ? "" : "needs 'logprobs', and ") + "must be from 0 to " + MAX_TOP_LOGPROBS);
        }
        return wanted ? OptionalInt.of((int) top) : OptionalInt.empty();
    }

    private static Map<Integer, Double> logitBias(JsonNode body) {
        Map<Integer, Double> biases = new HashMap<>();
        RequestFields.field(
                        body,
                        "logit_bias",
                        given -> (given.isObject() || (given.isArray() && given.isEmpty()))
                                && given.size() <= MAX_BIASES
                                && given.propertyStream()
                                        .allMatch(bias -> bias.getKey().matches("\\d{1,9}")
                                                && bias.getValue().isNumber()
                                                && Math.abs(bias.getValue().asDouble()) <= 100),
                        "an object with up to " + MAX_BIASES + " token ids, each with a number from -100 to 100")
                .ifPresent(given ->
                        given.forEachEntry((token, bias) -> biases.put(Integer.valueOf(token), bias.asDouble())));
        return biases;
    }

    private static List<String> stop(JsonNode value) {
        if (Json.isAbsent(value)) {
            return List.of();
        }
        List<JsonNode> texts = value.isArray() ? value.valueStream().toList() : List.of(value);
        if (texts.size() > MAX_STOP_TEXTS
                || texts.stream()
                        .anyMatch(text -> !text.isTextual() || text.asText().isEmpty())) {
            throw ApiError.invalid(
                    "stop", "must be a string or a list of up to " + MAX_STOP_TEXTS + ", none of them empty");
        }
        return texts.stream().map(JsonNode::asText).toList();
    }
}
