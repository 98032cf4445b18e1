package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.FrozenLinear;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.tensors.Tensors;
import dev.nexa.forge.engine.tensors.Torch;
import org.bytedeco.pytorch.DoubleOptional;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptional;
import org.bytedeco.pytorch.global.torch;

/** The decoder of Llama, Mistral and Qwen. Its input is a flat run of tokens; the {@link Attention} knows which sequence each is in. */
public final class Llama implements AutoCloseable {
    private final LlamaConfig config;
    private final Placement placement;
    private final LlamaWeights weights;
    private final TensorOwner owner;

    private Llama(LlamaConfig config, Placement placement, LlamaWeights weights, TensorOwner owner) {
        this.config = config;
        this.placement = placement;
        this.weights = weights;
        this.owner = owner;
    }

    public static Llama load(LlamaConfig config, TensorSource source, Placement placement) {
        Torch.prepare(placement);
        return TensorOwner.build(owner -> {
            TensorSource placed = (name, shape) -> owner.keep(() -> Tensors.place(source.read(name, shape), placement));
            return new Llama(config, placement, LlamaWeights.read(config, placed), owner);
        });
    }

    public LlamaConfig config() {
        return config;
    }

    public Placement placement() {
        return placement;
    }

    /**
     * Predicts what follows some of the tokens. The vocabulary is large, so the others get no logits.
     *
     * @param wanted indices into {@code tokens}
     * @return [wanted, vocabularySize]
     */
    public Tensor logits(int[] tokens, int[] positions, int[] wanted, Attention attention, Adapter adapter) {
        Rope rope = Rope.at(positions, config, placement);
        Tensor hidden = Tensors.rows(weights.embedding(), Tensors.indices(tokens, placement)); // [tokens, hiddenSize]
        for (int index = 0; index < config.layers(); index++) {
            int layer = index;
            Tensor input = hidden;
            hidden = Scopes.tensor(() -> {
                Tensor attended = input.add(selfAttention(layer, input, rope, attention, adapter));
                return attended.add(feedForward(layer, attended, adapter));
            });
            input.close();
        }
        Tensor chosen = Tensors.rows(hidden, Tensors.indices(wanted, placement));
        return FrozenLinear.apply(normalize(chosen, weights.finalNorm()), weights.head());
    }

    private Tensor selfAttention(int layer, Tensor hidden, Rope rope, Attention attention, Adapter adapter) {
        Tensor input = normalize(hidden, weights.layers().get(layer).attentionNorm());
        Tensor queries = rope.rotate(heads(layer, Projection.QUERY, input, adapter));
        Tensor keys = rope.rotate(heads(layer, Projection.KEY, input, adapter));
        Tensor values = heads(layer, Projection.VALUE, input, adapter);
        return project(layer, Projection.OUTPUT, attention.attend(layer, queries, keys, values), adapter);
    }

    /** [tokens, heads, headSize] */
    private Tensor heads(int layer, Projection projection, Tensor input, Adapter adapter) {
        Tensor heads = project(layer, projection, input, adapter).view(input.size(0), -1, config.headSize());
        Tensor gain = weights.layers().get(layer).headNorms().get(projection);
        return gain == null ? heads : normalize(heads, gain);
    }

    private Tensor feedForward(int layer, Tensor hidden, Adapter adapter) {
        Tensor input = normalize(hidden, weights.layers().get(layer).feedForwardNorm());
        Tensor gate = torch.silu(project(layer, Projection.GATE, input, adapter)); // [tokens, feedForwardSize]
        return project(layer, Projection.DOWN, gate.mul(project(layer, Projection.UP, input, adapter)), adapter);
    }

    private Tensor project(int layer, Projection projection, Tensor input, Adapter adapter) {
        Tensor output = FrozenLinear.apply(input, weights.layers().get(layer).matrix(projection));
        Tensor bias = weights.layers().get(layer).biases().get(projection);
        return adapter.adapt(layer, projection, input, bias == null ? output : output.add(bias));
    }

    private Tensor normalize(Tensor hidden, Tensor gain) {
        return torch.rms_norm(hidden, gain.shape(), new TensorOptional(gain), new DoubleOptional(config.normEpsilon()));
    }

    @Override
    public void close() {
        owner.close();
    }
}
