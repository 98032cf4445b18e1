package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.grammar.ToolGrammar;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.stages.LabelLimits;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * A chat completion request to a classifier. Its label counts as one token.
 *
 * @param topLogprobs how many of the likeliest labels to list; empty unless the request asks for {@code logprobs}
 */
record LabelRequest(CompletionRequest completion, Chat prompt, OptionalInt topLogprobs) {

    static LabelRequest parse(JsonNode body, String defaultModel) {
        boolean logprobs = RequestFields.flag(body, "logprobs");
        Optional<Long> top = RequestFields.wholeNumber(body, "top_logprobs");
        if (top.isPresent() && (!logprobs || top.get() < 0 || top.get() > LabelLimits.MAX_LABELS)) {
            throw ApiError.invalid("top_logprobs", "needs 'logprobs', and must be from 0 to " + LabelLimits.MAX_LABELS);
        }
        JsonNode rest = body instanceof ObjectNode fields
                ? fields.deepCopy().remove(List.of("logprobs", "top_logprobs"))
                : body;
        CompletionRequest completion = CompletionRequest.parse(
                rest,
                new CompletionRequest.Defaults(defaultModel, null, new ToolGrammar.Form(true, "arguments")),
                true);
        if (completion.n() > 1) {
            throw ApiError.invalid("n", "must be 1 for a classifier");
        }
        if (!completion.sampling().guidance().equals(Guidance.NONE)) {
            throw new ApiError(
                    400,
                    "A classifier answers with one of its labels, so it takes no schema, forced tool, penalty or 'logit_bias'.",
                    null,
                    null);
        }
        Chat prompt = ((CompletionRequest.Messages) completion.inputs().get(0)).chat();
        if (prompt.messages().stream()
                .allMatch(turn -> turn.role().equals("system") || turn.content().isBlank())) {
            throw ApiError.invalid("messages", "has no text to classify");
        }
        return new LabelRequest(
                completion, prompt, logprobs ? OptionalInt.of(top.orElse(0L).intValue()) : OptionalInt.empty());
    }

    /** Many clients send these with every request, so they are reported and not refused. */
    List<String> warnings() {
        return completion.sampling().temperature() > 0
                        || !completion.sampling().stop().isEmpty()
                ? List.of("A classifier answers its likeliest label, whatever the 'temperature' and 'stop'.")
                : List.of();
    }
}
