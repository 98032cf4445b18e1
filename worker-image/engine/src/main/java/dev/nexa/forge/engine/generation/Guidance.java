package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.llama.Llama;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What shapes an answer besides its {@link Sampling}, and what is reported about its tokens.
 *
 * @param grammar the texts that the answer may be
 * @param presencePenalty is taken from the logit of each token that the answer has so far
 * @param frequencyPenalty is taken from it once for each occurrence
 * @param logitBias is added to these tokens' logits
 * @param topLogprobs asks for each token's log-probability, with this many of the likeliest tokens in its place
 * @param scoresPrompt asks for the same about the prompt's tokens
 */
public record Guidance(
        @Nullable Grammar grammar,
        double presencePenalty,
        double frequencyPenalty,
        Map<Integer, Double> logitBias,
        OptionalInt topLogprobs,
        boolean scoresPrompt) {
    public static final Guidance NONE = of(null);

    public Guidance {
        logitBias = Map.copyOf(logitBias);
    }

    public static Guidance of(@Nullable Grammar grammar) {
        return new Guidance(grammar, 0, 0, Map.of(), OptionalInt.empty(), false);
    }

    void requireTokensOf(Llama model) {
        logitBias.keySet().forEach(model.config()::requireToken);
    }

    void adjust(float[] logits, List<Integer> answer) {
        logitBias.forEach((token, bias) -> logits[token] += bias.floatValue());
        if (presencePenalty != 0 || frequencyPenalty != 0) {
            Set<Integer> seen = new HashSet<>();
            answer.forEach(
                    token -> logits[token] -= (float) (frequencyPenalty + (seen.add(token) ? presencePenalty : 0)));
        }
    }
}
