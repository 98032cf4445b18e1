package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.List;

/**
 * The sampling parameters of an answer.
 *
 * @param maxNewTokens the maximum number of tokens to generate; the end of the model's context also ends an answer
 * @param temperature zero means greedy decoding
 * @param topP samples only among the likeliest tokens that together have this probability
 * @param stop sequences that end the answer, and are left out of it
 */
public record Sampling(
        int maxNewTokens, double temperature, double topP, long seed, List<String> stop, Guidance guidance) {
    public Sampling(int maxNewTokens, double temperature, double topP, long seed, List<String> stop) {
        this(maxNewTokens, temperature, topP, seed, stop, Guidance.NONE);
    }

    public Sampling {
        if (maxNewTokens < 1) {
            throw new EngineException("The limit on new tokens must be at least 1, not " + maxNewTokens + ".");
        }
        if (!Double.isFinite(temperature) || temperature < 0) {
            throw new EngineException("The temperature must be 0 or more, not " + temperature + ".");
        }
        if (Double.isNaN(topP) || topP < 0 || topP > 1) {
            throw new EngineException("top_p must be from 0 to 1, not " + topP + ".");
        }
        stop = List.copyOf(stop);
        if (guidance.grammar() != null && !stop.isEmpty()) {
            throw new EngineException("A stop text would cut short an answer that must have a given form.");
        }
        if (stop.contains("")) {
            throw new EngineException("A stop text cannot be empty.");
        }
    }

    public static Sampling greedy(int maxNewTokens) {
        return new Sampling(maxNewTokens, 0, 1, 0, List.of());
    }

    public Sampling withSeed(long newSeed) {
        return new Sampling(maxNewTokens, temperature, topP, newSeed, stop, guidance);
    }

    public Sampling guidedBy(Guidance other) {
        return new Sampling(maxNewTokens, temperature, topP, seed, stop, other);
    }
}
