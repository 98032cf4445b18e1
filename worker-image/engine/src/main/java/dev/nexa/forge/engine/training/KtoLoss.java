package dev.nexa.forge.engine.training;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.IntConsumer;

/**
 * Kahneman-Tversky optimisation (Ethayarajh et al., 2024), for answers that are labelled good or bad. A reward counts
 * from a reference point, the model's KL divergence from its start. That is estimated over each batch, from answers that
 * follow another row's prompt.
 */
public final class KtoLoss implements Objective<KtoLoss.Labelled> {

    public record Labelled(Example answer, boolean good) {}

    /** {@code beta} scales log-ratios to rewards: a larger one keeps the model closer to its reference. */
    public record Settings(double beta, double goodWeight, double badWeight) {

        /** Weighs the rarer label up until both count the same, as the paper advises. */
        public static Settings balancing(List<Labelled> rows, double beta) {
            double good = Math.max(1, rows.stream().filter(Labelled::good).count());
            double bad = Math.max(1, rows.size() - good);
            return new Settings(beta, Math.max(1, bad / good), Math.max(1, good / bad));
        }
    }

    private final LogRatios ratios;
    private final Settings settings;
    private final int contextLength;

    /** Each row's prompt with another row's answer. It stays the same, so that its reference is computed once. */
    private final Map<Labelled, Example> mismatched = new HashMap<>();

    private final Map<Labelled, Double> batchRatios = new LinkedHashMap<>();
    private double referencePoint;

    public KtoLoss(Llama model, Adapter adapter, Settings settings) {
        this.ratios = new LogRatios(model, adapter);
        this.settings = settings;
        this.contextLength = model.config().contextLength();
    }

    @Override
    public void prepare(List<List<Labelled>> batches, IntConsumer progress) {
        List<Labelled> rows = batches.stream().flatMap(List::stream).toList();
        int first = 0;
        for (List<Labelled> batch : batches) {
            for (int index = 0; index < batch.size(); index++) {
                // A row takes the answer before it in its batch, or if it is alone that of the batch before.
                Labelled other = batch.size() > 1
                        ? batch.get(Math.floorMod(index - 1, batch.size()))
                        : rows.get(Math.floorMod(first - 1, rows.size()));
                mismatched.put(batch.get(index), batch.get(index).answer.withAnswerOf(other.answer, contextLength));
            }
            first += batch.size();
        }
        ratios.fixReference(
                rows.stream().map(row -> List.of(row.answer, mismatched(row))).toList(), progress);
    }

    @Override
    public void startBatch(List<Labelled> batch) {
        batchRatios.clear();
        referencePoint = divergence(batch);
    }

    @Override
    public double backward(List<Labelled> rows, double weight, boolean recomputing) {
        return ratios.backward(
                rows,
                row -> List.of(row.answer),
                (row, found) -> {
                    double ratio = requireNonNull(found.get(row.answer));
                    batchRatios.put(row, ratio);
                    return term(row, ratio - referencePoint);
                },
                weight,
                recomputing);
    }

    @Override
    public Rewards rewards() {
        OptionalDouble good = meanRatio(true);
        OptionalDouble bad = meanRatio(false);
        long right = batchRatios.entrySet().stream()
                .filter(row -> sign(row.getKey()) * (row.getValue() - referencePoint) > 0)
                .count();
        return new Rewards(
                good.isPresent() && bad.isPresent() ? settings.beta * (good.getAsDouble() - bad.getAsDouble()) : null,
                (double) right / batchRatios.size());
    }

    @Override
    public double mean(List<Labelled> rows) {
        double point = divergence(rows);
        Map<Example, Double> found =
                ratios.of(rows.stream().map(row -> List.of(row.answer)).toList());
        return rows.stream()
                .mapToDouble(row ->
                        term(row, requireNonNull(found.get(row.answer)) - point).loss())
                .average()
                .orElseThrow();
    }

    @Override
    public long targetCount(List<Labelled> rows) {
        return rows.size();
    }

    @Override
    public long tokenCount(List<Labelled> rows) {
        return Example.tokenCount(answers(rows));
    }

    @Override
    public long digest(List<Labelled> rows) {
        return 31 * Example.digest(answers(rows))
                + List.of(settings.toString(), rows.stream().map(Labelled::good).toList())
                        .hashCode();
    }

    private LogRatios.Term term(Labelled row, double gain) {
        double weight = row.good ? settings.goodWeight : settings.badWeight;
        double value = LogRatios.sigmoid(sign(row) * settings.beta * gain);
        return new LogRatios.Term(
                weight * (1 - value), List.of(-weight * value * (1 - value) * sign(row) * settings.beta));
    }

    /** No gradient passes through it. */
    private double divergence(List<Labelled> rows) {
        List<Example> answers = rows.stream().map(this::mismatched).toList();
        Map<Example, Double> found = ratios.of(answers.stream().map(List::of).toList());
        return Math.max(
                0,
                answers.stream()
                        .mapToDouble(answer -> requireNonNull(found.get(answer)))
                        .average()
                        .orElseThrow());
    }

    private Example mismatched(Labelled row) {
        return requireNonNull(mismatched.get(row));
    }

    private OptionalDouble meanRatio(boolean good) {
        return batchRatios.entrySet().stream()
                .filter(row -> row.getKey().good == good)
                .mapToDouble(Map.Entry::getValue)
                .average();
    }

    private static int sign(Labelled row) {
        return row.good ? 1 : -1;
    }

    private static List<Example> answers(List<Labelled> rows) {
        return rows.stream().map(Labelled::answer).toList();
    }
}
