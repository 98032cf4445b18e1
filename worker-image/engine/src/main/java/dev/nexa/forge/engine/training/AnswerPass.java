package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.TokenTree;
import dev.nexa.forge.engine.tensors.GradientTape;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** One pass of a tree of sequences through a model, and the tokens in it that get a loss. */
final class AnswerPass {

    /** A loss and its gradient for the hidden states. Reading {@code value} may wait for the device. */
    record Loss(DoubleSupplier value, Tensor gradient) {}

    /** Some of the targets, whose logits fit in memory together. */
    record Chunk(long start, long size) {
        Tensor of(Tensor all) {
            return all.narrow(0, start, size);
        }
    }

    private final TokenTree tree;
    private final int groups;

    /** The indices in the tree from which the labels are predicted. */
    private final int[] predictors;

    private final int[] labels;

    private AnswerPass(TokenTree tree, int groups, List<Example> sequences) {
        this.tree = tree;
        this.groups = groups;
        this.predictors = IntStream.range(0, sequences.size())
                .flatMap(index -> sequences
                        .get(index)
                        .targetPositions()
                        .map(position -> tree.paths().get(index)[position - 1]))
                .toArray();
        this.labels = sequences.stream()
                .flatMapToInt(sequence -> sequence.targetPositions().map(sequence::token))
                .toArray();
    }

    /** Keeps the order. Any two sequences may be in different passes. */
    static List<AnswerPass> of(List<Example> examples, int passTokens) {
        return ofGroups(Example.sequences(examples).stream().map(List::of).toList(), passTokens);
    }

    /** Keeps the order, and each group within one pass. */
    static List<AnswerPass> ofGroups(List<List<Example>> groups, int passTokens) {
        List<List<Example>> sequences = groups.stream().map(Example::sequences).toList();
        List<List<int[]>> inputs = sequences.stream()
                .map(group -> group.stream().map(Example::inputs).toList())
                .toList();
        List<AnswerPass> passes = new ArrayList<>();
        int next = 0;
        for (TokenTree tree : TokenTree.packGroups(inputs, 0, passTokens)) {
            int first = next;
            List<Example> own = new ArrayList<>();
            while (own.size() < tree.paths().size()) {
                own.addAll(sequences.get(next++));
            }
            passes.add(new AnswerPass(tree, next - first, own));
        }
        return passes;
    }

    static int trainingTokens(Llama model, Adapter adapter) {
        return adapter.equals(Adapter.NONE)
                ? model.plan().fullTokens()
                : model.plan().adapterTokens();
    }

    int groups() {
        return groups;
    }

    /** Returns [targets, 1]. */
    Tensor labels(Llama model) {
        return Tensors.indices(labels, model.placement()).unsqueeze(1);
    }

    /** Returns the hidden states that predict the targets, [targets, hiddenSize]. */
    Tensor states(Llama model, Adapter adapter, GradientTape tape) {
        return model.states(tree.tokens(), tree.positions(), predictors, tree.attention(model), adapter, tape);
    }

    /** Returns the log-probability of each target, and trains nothing. */
    float[] logProbabilities(Llama model, Adapter adapter) {
        return Scopes.call(() ->
                Scopes.withoutGradients(() -> logProbabilities(model, states(model, adapter, GradientTape.OFF))));
    }

    float[] logProbabilities(Llama model, Tensor states) {
        Tensor expected = labels(model);
        return Tensors.toFloats(mapChunks(
                model, chunk -> logits(model, chunk.of(states)).log_softmax(1).gather(1, chunk.of(expected))));
    }

    /** Adds the gradient of a loss on the hidden states to whatever is being trained, and returns that loss. */
    double learn(Llama model, Adapter adapter, boolean recomputing, Function<Tensor, Loss> ofStates) {
        return Scopes.call(() -> {
            try (GradientTape tape = GradientTape.recording(recomputing)) {
                Tensor states = states(model, adapter, tape);
                Loss loss = Scopes.withoutGradients(() -> ofStates.apply(states));
                tape.backward(states, loss.gradient());
                // Reading a number waits for the device, so it comes last, with all of the pass's work queued.
                return loss.value().getAsDouble();
            }
        });
    }

    /**
     * Returns the gradient of the hidden states for the targets' weighted cross-entropy.
     *
     * @param weights [targets, 1]
     * @param logProbabilities receives those of the targets, a chunk at a time
     */
    Tensor crossEntropyGradient(Llama model, Tensor states, Tensor weights, TensorVector logProbabilities) {
        Tensor all = labels(model);
        return mapChunks(model, chunk -> {
            Tensor scores = logits(model, chunk.of(states)).log_softmax(1); // [chunk, vocabularySize]
            Tensor expected = scores.gather(1, chunk.of(all));
            logProbabilities.push_back(expected);
            // The gradient of the logits is their probabilities, less 1 at the label.
            scores.exp_().scatter_(1, chunk.of(all), expected.expm1()).mul_(chunk.of(weights));
            return model.head().backward(chunk.of(states), scores.to(states.scalar_type()));
        });
    }

    /** Returns [targets, 1] in fp32, on the model's device. */
    Tensor column(Llama model, IntToDoubleFunction value) {
        float[] values = new float[labels.length];
        for (int target = 0; target < values.length; target++) {
            values[target] = (float) value.applyAsDouble(target);
        }
        return Tensors.place(
                Tensor.create(values, values.length, 1),
                new Placement(model.placement().device(), Placement.NumberType.FLOAT32));
    }

    /** Joins the results for each chunk along their rows. */
    Tensor mapChunks(Llama model, Function<Chunk, Tensor> action) {
        long chunks = 1
                + (long) labels.length
                        * model.config().vocabularySize()
                        / model.plan().logits();
        long size = (labels.length + chunks - 1) / chunks;
        TensorVector results = new TensorVector();
        for (long start = 0; start < labels.length; start += size) {
            Chunk chunk = new Chunk(start, Math.min(size, labels.length - start));
            Scopes.run(() -> results.push_back(action.apply(chunk)));
        }
        return torch.cat(results, 0);
    }

    /** Maps [targets, hiddenSize] to [targets, vocabularySize] in fp32. */
    static Tensor logits(Llama model, Tensor states) {
        return model.head().times(states).to(ScalarType.Float);
    }
}
