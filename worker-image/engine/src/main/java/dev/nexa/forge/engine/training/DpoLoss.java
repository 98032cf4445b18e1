package dev.nexa.forge.engine.training;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;

/** Direct preference optimisation (Rafailov et al., 2023), with its sigmoid loss. */
public final class DpoLoss implements Objective<DpoLoss.Pair> {

    /** A better and a worse answer to one prompt. */
    public record Pair(Example chosen, Example rejected) {
        List<Example> answers() {
            return List.of(chosen, rejected);
        }
    }

    private final LogRatios ratios;
    private final double beta;

    /** It is keyed by row, because a micro-batch is repeated after running out of memory. */
    private final Map<Pair, Double> margins = new LinkedHashMap<>();

    /** {@code beta} scales log-ratios to rewards: a larger one keeps the model closer to its reference. */
    public DpoLoss(Llama model, Adapter adapter, double beta) {
        this.ratios = new LogRatios(model, adapter);
        this.beta = beta;
    }

    @Override
    public void prepare(List<List<Pair>> batches, IntConsumer progress) {
        ratios.fixReference(answers(batches.stream().flatMap(List::stream).toList()), progress);
    }

    @Override
    public void startBatch(List<Pair> batch) {
        margins.clear();
    }

    @Override
    public double backward(List<Pair> pairs, double weight, boolean recomputing) {
        return ratios.backward(pairs, Pair::answers, this::term, weight, recomputing);
    }

    @Override
    public Rewards rewards() {
        return new Rewards(
                margins.values().stream()
                        .mapToDouble(Double::doubleValue)
                        .average()
                        .orElseThrow(),
                (double) margins.values().stream().filter(margin -> margin > 0).count() / margins.size());
    }

    @Override
    public double mean(List<Pair> pairs) {
        Map<Example, Double> found = ratios.of(answers(pairs));
        return pairs.stream()
                .mapToDouble(pair -> loss(margin(pair, found)))
                .average()
                .orElseThrow();
    }

    @Override
    public long targetCount(List<Pair> pairs) {
        return pairs.size();
    }

    @Override
    public long tokenCount(List<Pair> pairs) {
        return answers(pairs).stream().mapToLong(Example::tokenCount).sum();
    }

    @Override
    public long digest(List<Pair> pairs) {
        return 31 * Example.digest(answers(pairs).stream().flatMap(List::stream).toList()) + Double.hashCode(beta);
    }

    private LogRatios.Term term(Pair pair, Map<Example, Double> found) {
        double margin = margin(pair, found);
        margins.put(pair, margin);
        double slope = beta * LogRatios.sigmoid(-margin);
        return new LogRatios.Term(loss(margin), List.of(-slope, slope));
    }

    private double margin(Pair pair, Map<Example, Double> found) {
        return beta * (requireNonNull(found.get(pair.chosen)) - requireNonNull(found.get(pair.rejected)));
    }

    /** This is the negative logarithm of the sigmoid, in a form that cannot overflow. */
    private static double loss(double margin) {
        return Math.max(-margin, 0) + Math.log1p(Math.exp(-Math.abs(margin)));
    }

    private static List<List<Example>> answers(List<Pair> pairs) {
        return pairs.stream().map(Pair::answers).toList();
    }
}
