package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import java.util.Arrays;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.stream.DoubleStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/** The cross-entropy of answer tokens. Rows go through the model a tree at a time, which bounds the memory. */
public record AnswerLoss(Llama model, Adapter adapter) implements TokenObjective {
    @Override
    public double mean(List<Example> examples) {
        return ofTokens(examples).stream().flatMapToDouble(Arrays::stream).sum() / Example.targetCount(examples);
    }

    /** Returns the loss of each answer token, for each example. */
    public List<double[]> ofTokens(List<Example> examples) {
        DoubleStream.Builder all = DoubleStream.builder();
        for (AnswerPass pass : AnswerPass.of(examples, model.plan().inferenceTokens())) {
            for (float logProbability : pass.logProbabilities(model, adapter)) {
                all.add(-logProbability);
            }
        }
        PrimitiveIterator.OfDouble losses = all.build().iterator();
        return examples.stream()
                .map(example -> DoubleStream.generate(losses::nextDouble)
                        .limit(example.targetCount())
                        .toArray())
                .toList();
    }

    @Override
    public double backward(List<Example> examples, double weight, boolean recomputing) {
        double loss = 0;
        for (AnswerPass pass : AnswerPass.of(examples, AnswerPass.trainingTokens(model, adapter))) {
            loss += pass.learn(model, adapter, recomputing, states -> {
                TensorVector expected = new TensorVector();
                Tensor gradient = pass.crossEntropyGradient(model, states, pass.column(model, any -> weight), expected);
                return new AnswerPass.Loss(
                        () -> -weight * torch.cat(expected, 0).sum().item_double(), gradient);
            });
        }
        return loss;
    }
}
