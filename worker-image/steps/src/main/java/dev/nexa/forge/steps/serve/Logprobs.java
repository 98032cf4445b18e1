package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.generation.TokenScore;
import dev.nexa.forge.json.Json;
import java.util.List;
import java.util.stream.Stream;

/** Tokens' log-probabilities, in the two shapes of OpenAI's API. */
final class Logprobs {
    private Logprobs() {}

    /** A chat's content has no special tokens. */
    static JsonNode ofChat(List<TokenScore> tokens) {
        ObjectNode logprobs = Json.object();
        ArrayNode content = logprobs.putArray("content");
        tokens.stream().filter(token -> !token.special()).forEach(token -> {
            ArrayNode top = described(token, content.addObject()).putArray("top_logprobs");
            token.top().forEach(other -> described(other, top.addObject()));
        });
        return logprobs.putNull("refusal");
    }

    /** {@code offset} is where the first token starts in the whole text. */
    static JsonNode ofText(List<TokenScore> tokens, int offset) {
        ObjectNode logprobs = Json.object();
        ArrayNode texts = logprobs.putArray("tokens");
        ArrayNode values = logprobs.putArray("token_logprobs");
        ArrayNode tops = logprobs.putArray("top_logprobs");
        ArrayNode offsets = logprobs.putArray("text_offset");
        int start = offset;
        for (TokenScore token : tokens) {
            texts.add(token.text());
            offsets.add(start);
            start += characters(token);
            if (Double.isNaN(token.logprob())) {
                values.addNull();
                tops.addNull();
            } else {
                values.add(token.logprob());
                ObjectNode top = tops.addObject();
                Stream.concat(token.top().stream(), Stream.of(token))
                        .forEach(other -> top.putIfAbsent(other.text(), DoubleNode.valueOf(other.logprob())));
            }
        }
        return logprobs;
    }

    /** Counts the characters that start in a token. */
    static int characters(TokenScore token) {
        return (int)
                token.bytes().stream().filter(value -> (value & 0xC0) != 0x80).count();
    }

    private static ObjectNode described(TokenScore token, ObjectNode entry) {
        token.bytes()
                .forEach(entry.put("token", token.text())
                        .put("logprob", token.logprob())
                        .putArray("bytes")::add);
        return entry;
    }
}
