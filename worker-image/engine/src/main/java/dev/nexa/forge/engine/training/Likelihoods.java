package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.TokenTree;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;

/** How likely a model finds given answers. Chats that start alike share the work for that start. */
public final class Likelihoods {
    private Likelihoods() {}

    /** For each example, the log-probability of its answer's text, without the token that ends it. */
    public static List<Double> of(Llama model, Adapter adapter, List<Example> batch) {
        List<Double> sums = new ArrayList<>();
        for (TokenTree tree : TokenTree.pack(batch.stream().map(Example::inputs).toList())) {
            List<Example> examples =
                    batch.subList(sums.size(), sums.size() + tree.paths().size());
            int[] wanted = IntStream.range(0, examples.size())
                    .flatMap(index -> text(examples.get(index))
                            .map(position -> tree.paths().get(index)[position - 1]))
                    .toArray();
            Scopes.run(() -> {
                Tensor logits = model.logits(tree.tokens(), tree.positions(), wanted, tree.attention(model), adapter);
                Tensor logProbabilities = Tensors.onHost(logits).log_softmax(1); // [wanted, vocabularySize]
                int row = 0;
                for (Example example : examples) {
                    double sum = 0;
                    for (int position : text(example).toArray()) {
                        sum += logProbabilities
                                .select(0, row++)
                                .select(0, example.token(position))
                                .item_double();
                    }
                    sums.add(sum);
                }
            });
        }
        return sums;
    }

    private static IntStream text(Example example) {
        return example.targetPositions().limit(example.targetCount() - 1L);
    }
}
