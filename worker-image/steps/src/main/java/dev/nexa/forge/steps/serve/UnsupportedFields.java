package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.function.Predicate;

/** Refuses the fields of other servers that would change an answer, unless they have the value that changes nothing. */
final class UnsupportedFields {
    /** These change nothing when they are absent, empty, zero or false. */
    private static final List<String> OFF_BY_DEFAULT = List.of(
            // OpenAI's
            "functions",
            "function_call",
            "suffix",
            "reasoning_effort",
            "audio",
            "web_search_options",
            // The template and its variables are the checkpoint's.
            "chat_template",
            "chat_template_kwargs",
            "continue_final_message",
            "documents",
            // vLLM's
            "use_beam_search",
            "min_tokens",
            "ignore_eos",
            "stop_token_ids",
            "include_stop_str_in_output",
            "bad_words",
            "allowed_token_ids",
            "truncate_prompt_tokens",
            "prompt_logprobs",
            "prompt_embeds",
            "logits_processors",
            "guided_grammar",
            "guided_whitespace_pattern",
            "structural_tag",
            // llama.cpp's
            "grammar",
            "json_schema",
            "n_predict",
            "n_probs",
            "mirostat",
            "dynatemp_range",
            "dry_multiplier",
            "xtc_probability",
            "lora");

    private static final List<String> ONE_BY_DEFAULT =
            List.of("best_of", "repetition_penalty", "repeat_penalty", "length_penalty");
    private static final List<String> ON_BY_DEFAULT = List.of("add_generation_prompt", "skip_special_tokens");

    private UnsupportedFields() {}

    static void refuse(JsonNode body, boolean chat) {
        refuse(body, OFF_BY_DEFAULT, UnsupportedFields::isOff);
        refuse(body, ONE_BY_DEFAULT, value -> value.doubleValue() == 1);
        refuse(body, ON_BY_DEFAULT, JsonNode::booleanValue);
        // These only leave out unlikely tokens, which greedy decoding never takes.
        if (body.path("temperature").asDouble() > 0) {
            refuse(body, List.of("top_k", "min_p"), value -> value.isNumber() && value.asDouble() <= 0);
            refuse(body, List.of("typical_p"), value -> value.doubleValue() == 1);
        }
        refuse(
                body,
                List.of("modalities"),
                value -> value.valueStream().allMatch(kind -> kind.asText().equals("text")));
        refuse(body, List.of("add_special_tokens"), value -> value.asBoolean() != chat);
        refuse(body, chat ? List.of("echo") : List.of("top_logprobs"), UnsupportedFields::isOff);
        if (!chat && !body.path("tools").isEmpty()) {
            throw ApiError.invalid("tools", "needs /v1/chat/completions");
        }
    }

    private static void refuse(JsonNode body, List<String> names, Predicate<JsonNode> neutral) {
        for (String name : names) {
            if (body.hasNonNull(name) && !neutral.test(body.get(name))) {
                throw ApiError.invalid(name, "is not supported");
            }
        }
    }

    private static boolean isOff(JsonNode value) {
        return value.isTextual()
                ? value.asText().matches("|none")
                : value.isEmpty() && !value.booleanValue() && value.doubleValue() == 0;
    }
}
