package dev.nexa.forge.engine.text;

import java.util.Map;
import java.util.Set;

/**
 * Everything that is needed to turn a chat into tokens.
 *
 * @param tokenizerJson the text of a Hugging Face {@code tokenizer.json}
 * @param specialTokens texts by the names that templates use, such as {@code eos_token}
 * @param endTokens the ids that end an answer
 */
public record TokenizerDefinition(
        String tokenizerJson, String chatTemplate, Map<String, String> specialTokens, Set<Integer> endTokens) {}
