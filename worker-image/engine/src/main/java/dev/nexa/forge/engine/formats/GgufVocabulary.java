package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Writes a Hugging Face tokenizer as GGUF metadata. {@link GgufTokenizer} does the reverse. */
final class GgufVocabulary {
    static final int NORMAL = 1;
    static final int UNKNOWN = 2;
    static final int CONTROL = 3;
    static final int USER_DEFINED = 4;
    static final int UNUSED = 5;
    static final int BYTE = 6;

    static final Map<String, String> SPECIAL_TOKEN_KEYS = Map.of(
            "bos_token", "tokenizer.ggml.bos_token_id",
            "eos_token", "tokenizer.ggml.eos_token_id",
            "unk_token", "tokenizer.ggml.unknown_token_id",
            "pad_token", "tokenizer.ggml.padding_token_id");

    private GgufVocabulary() {}

    /** The embedding may have more rows than the tokenizer has tokens, and GGUF requires a token for each row. */
    static void write(TokenizerDefinition definition, int size, ObjectNode metadata) {
        JsonNode tokenizer = JsonFiles.parse(definition.tokenizerJson());
        JsonNode model = tokenizer.path("model");
        boolean sentencePiece = model.path("byte_fallback").asBoolean();
        Optional<WordSplitter> splitter = WordSplitter.of(tokenizer.path("pre_tokenizer"));
        if (!model.has("merges") || (!sentencePiece && splitter.isEmpty())) {
            throw new EngineException("GGUF cannot hold this model's tokenizer. It must be SentencePiece's BPE, or a"
                    + " byte-level one that splits words as one of these does: "
                    + String.join(", ", WordSplitter.ggufNames()) + ".");
        }
        List<String> tokens = tokens(tokenizer, size, metadata);
        List<List<String>> merges = model.get("merges")
                .valueStream()
                .map(merge -> merge.isArray()
                        ? List.of(merge.get(0).asText(), merge.get(1).asText())
                        : List.of(merge.asText().split(" ", 2)))
                .toList();
        if (sentencePiece) {
            writeSentencePiece(tokenizer, tokens, merges, metadata);
        } else {
            metadata.put("tokenizer.ggml.model", "gpt2").put("tokenizer.ggml.pre", splitter.orElseThrow().ggufName);
            merges.stream()
                    .map(pair -> String.join(" ", pair))
                    .forEach(metadata.putArray("tokenizer.ggml.merges")::add);
        }
        new TreeMap<>(SPECIAL_TOKEN_KEYS).forEach((name, key) -> {
            int id = tokens.indexOf(definition.specialTokens().getOrDefault(name, ""));
            if (id >= 0) {
                metadata.put(key, id);
            }
        });
        definition.endTokens().stream()
                .filter(id -> id != metadata.path("tokenizer.ggml.eos_token_id").asInt(-1))
                .max(Integer::compare)
                .ifPresent(id -> metadata.put("tokenizer.ggml.eot_token_id", id));
        metadata.put("tokenizer.ggml.add_bos_token", addsBos(tokenizer))
                .put("tokenizer.chat_template", definition.chatTemplate());
    }

    static boolean addsBos(JsonNode tokenizer) {
        return tokenizer.path("post_processor").findPath("single").path(0).has("SpecialToken");
    }

    private static List<String> tokens(JsonNode tokenizer, int size, ObjectNode metadata) {
        Map<Integer, String> texts = new HashMap<>();
        Map<Integer, Integer> types = new HashMap<>();
        boolean hasBytes = tokenizer.at("/model/byte_fallback").asBoolean();
        tokenizer.at("/model/vocab").forEachEntry((text, id) -> {
            texts.put(id.asInt(), text);
            types.put(id.asInt(), hasBytes && text.matches("<0x\\p{XDigit}{2}>") ? BYTE : NORMAL);
        });
        for (JsonNode added : tokenizer.path("added_tokens")) {
            texts.put(added.path("id").asInt(), added.path("content").asText());
            types.put(added.path("id").asInt(), added.path("special").asBoolean() ? CONTROL : USER_DEFINED);
        }
        List<String> tokens = IntStream.range(0, size)
                .mapToObj(id -> texts.getOrDefault(id, "[PAD" + id + "]"))
                .toList();
        tokens.forEach(metadata.putArray("tokenizer.ggml.tokens")::add);
        ArrayNode typeList = metadata.putArray("tokenizer.ggml.token_type");
        IntStream.range(0, size).forEach(id -> typeList.add(types.getOrDefault(id, UNUSED)));
        return tokens;
    }

    /** SentencePiece first merges the pair whose result scores highest, so a token's score encodes its merge's rank. */
    private static void writeSentencePiece(
            JsonNode tokenizer, List<String> tokens, List<List<String>> merges, ObjectNode metadata) {
        Map<String, Integer> places = new HashMap<>();
        merges.forEach(pair -> places.putIfAbsent(String.join("", pair), places.size()));
        ArrayNode scores = metadata.putArray("tokenizer.ggml.scores");
        tokens.forEach(token -> scores.add((float) -places.getOrDefault(token, places.size())));
        boolean leadingSpace = tokenizer.path("normalizer").findValue("prepend") != null
                || !tokenizer
                        .path("pre_tokenizer")
                        .findPath("prepend_scheme")
                        .asText("never")
                        .equals("never");
        metadata.put("tokenizer.ggml.model", "llama").put("tokenizer.ggml.add_space_prefix", leadingSpace);
    }
}
