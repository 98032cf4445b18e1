package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.TokenTree;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** The mean cross-entropy over a batch's answer tokens. */
public final class AnswerLoss {
    private AnswerLoss() {}

    /**
     * Computes the loss in parts that add up to it, so that only one part's activations are held at a time.
     *
     * @param eachPart gets a scalar tensor, which is freed when it returns
     */
    public static void inParts(Llama model, Adapter adapter, List<Example> batch, Consumer<Tensor> eachPart) {
        double batchTargets = batch.stream().mapToInt(Example::targetCount).sum();
        Iterator<Example> examples = batch.iterator();
        for (TokenTree tree : TokenTree.pack(batch.stream().map(Example::inputs).toList())) {
            IntStream.Builder predictors = IntStream.builder();
            IntStream.Builder labels = IntStream.builder();
            for (int[] path : tree.paths()) {
                Example example = examples.next();
                example.targetPositions().forEach(position -> {
                    predictors.add(path[position - 1]);
                    labels.add(example.token(position));
                });
            }
            int[] wanted = predictors.build().toArray();
            Scopes.run(() -> eachPart.accept(Scopes.tensor(() -> {
                Placement placement = model.placement();
                Tensor logits = model.logits(tree.tokens(), tree.positions(), wanted, tree.attention(model), adapter);
                Tensor expected = Tensors.indices(labels.build().toArray(), placement);
                return torch.cross_entropy_loss(logits.to(ScalarType.Float), expected)
                        .mul(new Scalar(wanted.length / batchTargets));
            })));
        }
    }
}
