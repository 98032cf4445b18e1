package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The pre-tokenizer of a byte-level tokenizer. GGUF identifies it by name, and {@code tokenizer.json} defines it. */
enum WordSplitter {
    GPT_2("gpt-2", ""),
    SMOLLM("smollm", ""),
    LLAMA_3("llama-bpe", words("\\p{N}{1,3}")),
    QWEN_2("qwen2", words("\\p{N}")),
    TEKKEN(
            "tekken",
            "[^\\r\\n\\p{L}\\p{N}]?[\\p{Lu}\\p{Lt}\\p{Lm}\\p{Lo}\\p{M}]*[\\p{Ll}\\p{Lm}\\p{Lo}\\p{M}]+"
                    + "|[^\\r\\n\\p{L}\\p{N}]?[\\p{Lu}\\p{Lt}\\p{Lm}\\p{Lo}\\p{M}]+[\\p{Ll}\\p{Lm}\\p{Lo}\\p{M}]*"
                    + "|\\p{N}| ?[^\\s\\p{L}\\p{N}]+[\\r\\n/]*|\\s*[\\r\\n]+|\\s+(?!\\S)|\\s+");

    final String ggufName;
    private final String pattern;

    WordSplitter(String ggufName, String pattern) {
        this.ggufName = ggufName;
        this.pattern = pattern;
    }

    static Optional<WordSplitter> named(String ggufName) {
        return Arrays.stream(values())
                .filter(splitter -> splitter.ggufName.equals(ggufName))
                .findFirst();
    }

    static Optional<WordSplitter> of(JsonNode preTokenizer) {
        return Arrays.stream(values())
                .filter(splitter ->
                        significantSettings(splitter.preTokenizer()).equals(significantSettings(preTokenizer)))
                .findFirst();
    }

    static List<String> ggufNames() {
        return Arrays.stream(values()).map(splitter -> splitter.ggufName).toList();
    }

    /** Whether a word that is in the vocabulary is always one token. Hugging Face calls this {@code ignore_merges}. */
    boolean keepsKnownWords() {
        return this == LLAMA_3 || this == TEKKEN;
    }

    ObjectNode preTokenizer() {
        ObjectNode sequence = JsonFiles.JSON.createObjectNode().put("type", "Sequence");
        ArrayNode steps = sequence.putArray("pretokenizers");
        if (this == SMOLLM) {
            steps.addObject().put("type", "Digits").put("individual_digits", true);
        } else if (!pattern.isEmpty()) {
            steps.addObject()
                    .put("type", "Split")
                    .put("behavior", "Isolated")
                    .put("invert", false)
                    .putObject("pattern")
                    .put("Regex", pattern);
        }
        steps.add(byteLevel(pattern.isEmpty()));
        return sequence;
    }

    static ObjectNode byteLevel(boolean splitsWords) {
        return JsonFiles.JSON
                .createObjectNode()
                .put("type", "ByteLevel")
                .put("add_prefix_space", false)
                .put("trim_offsets", true)
                .put("use_regex", splitsWords);
    }

    /** Returns the settings that determine the tokens, without those that affect only offsets. */
    private static List<List<Object>> significantSettings(JsonNode preTokenizer) {
        return (preTokenizer.has("pretokenizers")
                        ? preTokenizer.get("pretokenizers").valueStream()
                        : Stream.of(preTokenizer))
                .map(step -> List.<Object>of(
                        step.path("type").asText(),
                        step.at("/pattern/Regex").asText(),
                        step.path("individual_digits").asBoolean(),
                        step.path("add_prefix_space").asBoolean(),
                        step.path("use_regex").asBoolean(true)))
                .toList();
    }

    private static String words(String digits) {
        return "(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\\r\\n\\p{L}\\p{N}]?\\p{L}+|" + digits
                + "| ?[^\\s\\p{L}\\p{N}]+[\\r\\n]*|\\s*[\\r\\n]+|\\s+(?!\\S)|\\s+";
    }
}
