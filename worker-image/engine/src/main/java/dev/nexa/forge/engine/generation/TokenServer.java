package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** Another program that runs a model on token ids. It is thread-safe, and its failures are {@link EngineException}s. */
public interface TokenServer extends AutoCloseable {
    /** {@code logprob} and {@code top} are given only if the sampling's guidance asks for them. */
    record Token(int id, double logprob, Map<Integer, Double> top) {}

    int contextLength();

    /** Returns how many answers are worth asking for at once. */
    int concurrency();

    /** Passes on each token, until {@code proceed} returns false, one of {@code endTokens} comes, or the limit is reached. */
    void generate(int[] prompt, int limit, Sampling sampling, Set<Integer> endTokens, Predicate<Token> proceed);

    /** Returns the log-probability of each sequence's tokens, from its second on. */
    List<double[]> logprobs(List<int[]> sequences);

    @Override
    void close();
}
