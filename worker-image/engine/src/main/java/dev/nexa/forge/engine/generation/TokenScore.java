package dev.nexa.forge.engine.generation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.text.Tokenizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How likely the model found a token, before any temperature, penalty or grammar.
 *
 * @param text a special token's spelling, or else its bytes as text; a part of a character is {@code bytes:\xNN}
 * @param logprob is NaN for a prompt's first token, which nothing predicts
 * @param top the likeliest tokens in its place, in order
 */
public record TokenScore(String text, List<Integer> bytes, boolean special, double logprob, List<TokenScore> top) {

    static TokenScore of(int token, float[] logits, int top, Tokenizer tokenizer) {
        float highest = Float.NEGATIVE_INFINITY;
        for (float logit : logits) {
            highest = Math.max(highest, logit);
        }
        if (!Float.isFinite(highest)) {
            throw Sampler.notFinite();
        }
        double total = 0;
        for (float logit : logits) {
            total += Math.exp(logit - highest);
        }
        double normaliser = highest + Math.log(total);
        return of(
                token,
                logits[token] - normaliser,
                likeliest(logits, top).stream()
                        .map(other -> of(other, logits[other] - normaliser, List.of(), tokenizer))
                        .toList(),
                tokenizer);
    }

    static TokenScore of(int token, double logprob, List<TokenScore> top, Tokenizer tokenizer) {
        byte[] bytes = requireNonNullElse(tokenizer.bytes().of(token), new byte[0]);
        List<Integer> values = IntStream.range(0, bytes.length)
                .mapToObj(index -> Byte.toUnsignedInt(bytes[index]))
                .toList();
        String text = new String(bytes, UTF_8);
        if (!Arrays.equals(text.getBytes(UTF_8), bytes)) {
            text = "bytes:" + HexFormat.of().withPrefix("\\x").formatHex(bytes);
        }
        return new TokenScore(
                bytes.length == 0 ? tokenizer.spelling(token) : text, values, bytes.length == 0, logprob, top);
    }

    private static List<Integer> likeliest(float[] logits, int count) {
        List<Integer> best = new ArrayList<>();
        for (int token = 0; count > 0 && token < logits.length; token++) {
            int place = best.size();
            while (place > 0 && logits[token] > logits[best.get(place - 1)]) {
                place--;
            }
            if (place < count) {
                best.add(place, token);
                best.subList(Math.min(count, best.size()), best.size()).clear();
            }
        }
        return best;
    }
}
