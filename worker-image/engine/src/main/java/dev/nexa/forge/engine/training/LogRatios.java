package dev.nexa.forge.engine.training;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/**
 * How much likelier a model finds whole answers than its reference does, in nats. The reference is the model before the
 * first update, so its log-likelihoods are computed once and no second model is held.
 */
final class LogRatios {

    /** A group's loss, and its derivative for the log-ratio of each of the group's answers. */
    record Term(double loss, List<Double> slopes) {}

    private final Llama model;
    private final Adapter adapter;
    private final Map<Example, Double> reference = new HashMap<>();

    LogRatios(Llama model, Adapter adapter) {
        this.model = model;
        this.adapter = adapter;
    }

    /** Takes the model as it is now for the reference. {@code progress} receives the number of groups that are done. */
    void fixReference(List<List<Example>> groups, IntConsumer progress) {
        reference.putAll(logLikelihoods(groups, progress));
    }

    /** Trains nothing. A group's answers share a pass, and so their prompt. */
    Map<Example, Double> of(List<List<Example>> groups) {
        return ratios(logLikelihoods(groups, done -> {}));
    }

    /**
     * Adds the gradient of the rows' summed loss times {@code weight}, and returns that loss.
     *
     * @param term receives a row, and the log-ratios of at least its answers
     */
    <R> double backward(
            List<R> rows,
            Function<R, List<Example>> answers,
            BiFunction<R, Map<Example, Double>, Term> term,
            double weight,
            boolean recomputing) {
        List<List<Example>> groups = rows.stream().map(answers).toList();
        double loss = 0;
        int done = 0;
        for (AnswerPass pass : AnswerPass.ofGroups(groups, AnswerPass.trainingTokens(model, adapter))) {
            List<R> own = rows.subList(done, done + pass.groups());
            List<Example> examples =
                    own.stream().map(answers).flatMap(List::stream).toList();
            done += pass.groups();
            loss += pass.learn(
                    model,
                    adapter,
                    recomputing,
                    states -> learned(
                            pass,
                            states,
                            examples,
                            ratios -> own.stream()
                                    .map(row -> term.apply(row, ratios))
                                    .toList(),
                            weight));
        }
        return loss;
    }

    /**
     * A token's weight depends on its whole answer, so it is known only after all of the logits. With a frozen head
     * the unweighted gradient is scaled afterwards, which spares computing the logits twice.
     */
    private AnswerPass.Loss learned(
            AnswerPass pass,
            Tensor states,
            List<Example> examples,
            Function<Map<Example, Double>, List<Term>> termsOf,
            double weight) {
        TensorVector expected = new TensorVector();
        Tensor unweighted = adapter.equals(Adapter.NONE)
                ? null
                : pass.crossEntropyGradient(model, states, pass.column(model, any -> 1), expected);
        float[] logProbabilities =
                unweighted == null ? pass.logProbabilities(model, states) : Tensors.toFloats(torch.cat(expected, 0));
        List<Term> terms = termsOf.apply(ratios(sums(examples, logProbabilities)));
        List<Double> slopes =
                terms.stream().flatMap(term -> term.slopes().stream()).toList();
        double[] ofTokens = IntStream.range(0, examples.size())
                .boxed()
                .flatMapToDouble(index -> DoubleStream.generate(() -> -weight * slopes.get(index))
                        .limit(examples.get(index).targetCount()))
                .toArray();
        Tensor weights = pass.column(model, target -> ofTokens[target]);
        return new AnswerPass.Loss(
                () -> weight * terms.stream().mapToDouble(Term::loss).sum(),
                unweighted == null
                        ? pass.crossEntropyGradient(model, states, weights, expected)
                        : unweighted.mul(weights).to(states.scalar_type()));
    }

    private Map<Example, Double> logLikelihoods(List<List<Example>> groups, IntConsumer progress) {
        Map<Example, Double> all = new HashMap<>();
        int done = 0;
        for (AnswerPass pass : AnswerPass.ofGroups(groups, model.plan().inferenceTokens())) {
            List<Example> examples = groups.subList(done, done + pass.groups()).stream()
                    .flatMap(List::stream)
                    .toList();
            all.putAll(sums(examples, pass.logProbabilities(model, adapter)));
            done += pass.groups();
            progress.accept(done);
        }
        return all;
    }

    private Map<Example, Double> ratios(Map<Example, Double> logLikelihoods) {
        logLikelihoods.replaceAll((example, own) -> own - requireNonNull(reference.get(example)));
        return logLikelihoods;
    }

    private static Map<Example, Double> sums(List<Example> examples, float[] logProbabilities) {
        Map<Example, Double> sums = new HashMap<>();
        int start = 0;
        for (Example example : examples) {
            int end = start + example.targetCount();
            sums.put(
                    example,
                    IntStream.range(start, end)
                            .mapToDouble(index -> logProbabilities[index])
                            .sum());
            start = end;
        }
        return sums;
    }

    static double sigmoid(double value) {
        return 1 / (1 + Math.exp(-value));
    }
}
