package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.CpuWorkers;
import dev.nexa.forge.engine.tensors.GradientTape;
import dev.nexa.forge.engine.tensors.LinearMap;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.tensors.Tensors;
import dev.nexa.forge.engine.tensors.Torch;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.jspecify.annotations.Nullable;

/**
 * The decoder of every {@link ModelFamily}. Its input is a flat list of tokens, and the {@link Attention} knows which
 * sequence each belongs to.
 */
public final class Llama implements AutoCloseable {
    /** With more tokens, libtorch's operators on all cores beat the {@link HostDecoder}. */
    private static final int MAX_HOST_TOKENS = 32;

    private static final long MAX_PARALLEL_PARAMETERS = 400_000_000;

    private final LlamaConfig config;
    private final ModelFamily family;
    private final Placement placement;
    private final LlamaWeights weights;
    private final DevicePlan plan;

    /** It exists while the weights are packed on a CPU. */
    private @Nullable HostDecoder host;

    private Llama(LlamaConfig config, Placement placement, LlamaWeights weights, DevicePlan plan) {
        this.config = config;
        this.family = config.variant().family();
        this.placement = placement;
        this.weights = weights;
        this.plan = plan;
    }

    public static Llama load(LlamaConfig config, TensorSource source, Placement placement) {
        Torch.prepare(placement);
        LlamaWeights weights = LlamaWeights.read(config, source, placement);
        DevicePlan plan = placement.device() == Placement.Device.CUDA
                ? DevicePlan.forGpu(config, placement.numberType(), Torch.freeGpuBytes())
                : DevicePlan.forCpu(placement.numberType());
        return new Llama(config, placement, weights, plan);
    }

    /** Any plan works on any device. */
    public static Llama load(LlamaConfig config, TensorSource source, Placement placement, DevicePlan plan) {
        Torch.prepare(placement);
        return new Llama(config, placement, LlamaWeights.read(config, source, placement), plan);
    }

    public DevicePlan plan() {
        return plan;
    }

    public LlamaConfig config() {
        return config;
    }

    public Placement placement() {
        return placement;
    }

    /**
     * Computes next-token logits for some of the tokens. The vocabulary is large, so the others are skipped.
     *
     * @param wanted indices into {@code tokens}
     * @return [wanted, vocabularySize]
     */
    public Tensor logits(int[] tokens, int[] positions, int[] wanted, Attention attention, Adapter adapter) {
        return head().times(states(tokens, positions, wanted, attention, adapter, GradientTape.OFF));
    }

    /** Returns the final hidden states, [wanted, hiddenSize], which the {@link #head} turns into logits. */
    public Tensor states(
            int[] tokens, int[] positions, int[] wanted, Attention attention, Adapter adapter, GradientTape tape) {
        Tensor hidden = family.embed(
                Tensors.rows(weights.get(WeightNames.EMBEDDING), Tensors.indices(tokens, placement)), placement);
        if (host != null && (inInt8() || tokens.length <= MAX_HOST_TOKENS)) {
            Optional<List<FrozenAdapter>> frozen = adapter instanceof TokenAdapters each
                    ? Optional.of(each.ofTokens())
                    : Optional.of(Collections.nCopies(tokens.length, FrozenAdapter.NONE))
                            .filter(none -> adapter.equals(Adapter.NONE));
            if (frozen.isPresent()) {
                return Tensors.place(host.states(hidden, positions, wanted, attention, frozen.get()), placement);
            }
        }
        IntFunction<UnaryOperator<Tensor>> ropes = Rope.byLayer(positions, config, placement.forAttention());
        Tensor chosen = Tensors.indices(wanted, placement);
        Adapter onAll = tape.isRecording() ? adapter.inTraining(tokens, positions) : adapter;
        Adapter onWanted = tape.isRecording()
                ? adapter.inTraining(pick(tokens, wanted), pick(positions, wanted))
                : adapter.onRows(wanted);
        for (int index = 0; index < config.layers(); index++) {
            int number = index;
            // After the last attention, nothing depends on the other tokens.
            boolean last = number == config.layers() - 1;
            UnaryOperator<Tensor> needed = last ? all -> Tensors.rows(all, chosen) : UnaryOperator.identity();
            Tensor input = hidden; // [tokens, hiddenSize]
            hidden = Scopes.tensor(() -> tape.section(
                    input,
                    (same, inner) -> new Layer(number, onAll, last ? onWanted : onAll, inner)
                            .apply(same, ropes.apply(number), attention, needed)));
            input.close();
        }
        return norm(WeightNames.FINAL_NORM).apply(hidden, tape);
    }

    private static int[] pick(int[] values, int[] indices) {
        return Arrays.stream(indices).map(index -> values[index]).toArray();
    }

    public Matrix head() {
        return weights.head();
    }

    /** Prepacks the weights for inference. An operation that needs the plain layout unpacks them again, except in int8. */
    public void pack() {
        weights.matrices().forEach(inInt8() ? Matrix::roundToInt8 : Matrix::pack);
        if (host == null && placement.device() == Placement.Device.CPU && !placement.quantised()) {
            host = Scopes.call(() -> new HostDecoder(config, weights));
        }
    }

    /**
     * Returns how many passes may run side by side, each on one core. Every pass reads all the weights, so they must be
     * small, and its results must not depend on which tokens it has.
     */
    public int parallelPasses() {
        return inInt8() && config.parameterCount() <= MAX_PARALLEL_PARAMETERS ? CpuWorkers.count() : 1;
    }

    private boolean inInt8() {
        return placement.numberType() == Placement.NumberType.INT8;
    }

    public void unpack() {
        host = null;
        weights.matrices().forEach(Matrix::unpack);
    }

    /** Returns every tensor, for an optimiser. */
    public List<Tensor> parameters() {
        if (placement.quantised()) {
            throw new EngineException("A quantised model is frozen, so only an adapter can be trained on it.");
        }
        unpack();
        return weights.parameters();
    }

    /**
     * Returns views of the weights under Hugging Face's names, apart from quantised ones. They live as long as the
     * enclosing scope.
     */
    public Map<String, Tensor> weights() {
        unpack();
        return weights.byName();
    }

    @Override
    public void close() {
        weights.close();
    }

    private RmsNorm norm(String gainName) {
        return new RmsNorm(weights.get(gainName), config.normEpsilon(), family.hasZeroCentredGains());
    }

    /** One layer during one forward pass. */
    private final class Layer {
        private final int number;
        private final Adapter beforeAttention;
        private final Adapter afterAttention;
        private final GradientTape tape;

        Layer(int number, Adapter beforeAttention, Adapter afterAttention, GradientTape tape) {
            this.number = number;
            this.beforeAttention = beforeAttention;
            this.afterAttention = afterAttention;
            this.tape = tape;
        }

        Tensor apply(Tensor hidden, UnaryOperator<Tensor> rope, Attention attention, UnaryOperator<Tensor> needed) {
            Tensor mixed = selfAttention(norm(WeightNames.attentionNorm(number)).apply(hidden, tape), rope, attention);
            Tensor projected = project(ProjectionGroup.ATTENTION_OUTPUT, needed.apply(mixed));
            Tensor attended =
                    tape.cut(needed.apply(hidden).add(output(WeightNames.postAttentionNorm(number), projected)));
            Tensor fed = feedForward(
                    norm(WeightNames.feedForwardNorm(number, config)).apply(attended, tape));
            return attended.add(output(WeightNames.postFeedForwardNorm(number), fed));
        }

        private Tensor output(String gainName, Tensor block) {
            return family.hasOutputNorms() ? norm(gainName).apply(block, tape) : block;
        }

        private Tensor selfAttention(Tensor input, UnaryOperator<Tensor> rope, Attention attention) {
            long[] queriesAndKeys = {config.heads(), config.keyValueHeads()};
            TensorVector heads = project(ProjectionGroup.ATTENTION_INPUT, input)
                    .to(Tensors.type(placement.forAttention()))
                    .view(input.size(0), -1, config.headSize()) // [tokens, heads + 2 keyValueHeads, headSize]
                    .split_with_sizes(new long[] {config.heads() + config.keyValueHeads(), config.keyValueHeads()}, 1);
            Tensor turning = heads.get(0);
            if (config.variant().headNorms()) {
                // Autograd handles this, because a cut here would separate the queries and keys from the values.
                TensorVector raw = turning.split_with_sizes(queriesAndKeys, 1);
                turning = torch.cat(
                        new TensorVector(
                                headNorm(WeightNames.queryNorm(number)).apply(raw.get(0), GradientTape.OFF),
                                headNorm(WeightNames.keyNorm(number)).apply(raw.get(1), GradientTape.OFF)),
                        1);
            }
            TensorVector turned = rope.apply(turning).split_with_sizes(queriesAndKeys, 1);
            return attention
                    .attend(number, scaled(turned.get(0)), turned.get(1), heads.get(1))
                    .to(Tensors.type(placement));
        }

        private Tensor scaled(Tensor queries) {
            return config.queryScale() == 1 ? queries : queries.mul(new Scalar(config.queryScale()));
        }

        private RmsNorm headNorm(String gainName) {
            return new RmsNorm(
                    Tensors.place(weights.get(gainName), placement.forAttention()),
                    config.normEpsilon(),
                    family.hasZeroCentredGains());
        }

        private Tensor feedForward(Tensor input) {
            TensorVector gateAndUp =
                    project(ProjectionGroup.FEED_FORWARD_INPUT, input).chunk(2, 1); // [tokens, feedForwardSize] each
            return project(
                    ProjectionGroup.FEED_FORWARD_OUTPUT,
                    family.activate(gateAndUp.get(0)).mul(gateAndUp.get(1)));
        }

        private Tensor project(ProjectionGroup group, Tensor input) {
            LinearMap matrix = weights.matrix(number, group);
            Adapter adapter = group == ProjectionGroup.ATTENTION_INPUT ? beforeAttention : afterAttention;
            Tensor projected = tape.record(
                    input,
                    same -> adapter.adapt(number, group, same, matrix.times(same)),
                    (same, gradient) ->
                            adapter.backward(number, group, same, gradient, matrix.backward(same, gradient)));
            Tensor bias = weights.bias(number, group);
            return bias == null ? projected : projected.add(bias);
        }
    }
}
