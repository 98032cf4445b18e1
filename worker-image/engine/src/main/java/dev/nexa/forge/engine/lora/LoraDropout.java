package dev.nexa.forge.engine.lora;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.ProjectionGroup;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;

/**
 * Dropout on the input of each low-rank update, with a mask for each linear layer as in PEFT. A token's mask follows
 * from the seed, the step, the layer, the token and its position. So it is the same in a resumed or recomputed pass,
 * and however a batch is split. Each mask is a window into one random tensor, as drawing them all would be slow.
 */
final class LoraDropout implements AutoCloseable {
    private static final int WINDOWS = 1 << 16;
    private static final long MULTIPLIER = 1_000_003;

    private final LoraAdapter adapter;
    private final Placement placement;
    private final long seed;
    private final Tensor pool;
    private int step;

    LoraDropout(LoraAdapter adapter, Llama model, double probability, long seed) {
        this.adapter = adapter;
        this.placement = model.placement();
        this.seed = seed;
        int widest = model.config().projections().stream()
                .mapToInt(projection -> projection.inputs(model.config()))
                .max()
                .orElseThrow();
        this.pool = Scopes.kept(() -> Tensors.dropoutMask(WINDOWS + widest, probability, seed, placement));
    }

    void startStep(int number) {
        step = number;
    }

    /** Returns the adapter with dropout, for inputs whose rows are these tokens. */
    Adapter on(int[] tokens, int[] positions) {
        return new Pass(tokens, positions);
    }

    @Override
    public void close() {
        pool.close();
    }

    private final class Pass implements Adapter {
        private final int[] tokens;
        private final int[] positions;

        Pass(int[] tokens, int[] positions) {
            this.tokens = tokens;
            this.positions = positions;
        }

        @Override
        public Tensor adapt(int layer, ProjectionGroup group, Tensor input, Tensor output) {
            Tensor sum = output;
            for (FusedUpdate.Member member : adapter.members(layer, group)) {
                sum = adapter.fuse(List.of(member), output).addTo(sum, input.mul(mask(layer, member, input)));
            }
            return sum;
        }

        @Override
        public Tensor backward(
                int layer, ProjectionGroup group, Tensor input, Tensor outputGradient, Tensor inputGradient) {
            for (FusedUpdate.Member member : adapter.members(layer, group)) {
                Tensor mask = mask(layer, member, input);
                Tensor share = adapter.fuse(List.of(member), outputGradient)
                        .backward(input.mul(mask), outputGradient, torch.zeros_like(input));
                inputGradient.addcmul_(share, mask);
            }
            return inputGradient;
        }

        private Tensor mask(int layer, FusedUpdate.Member member, Tensor input) {
            long site = (seed * MULTIPLIER + step) * MULTIPLIER
                    + member.projection().path(layer).hashCode();
            int[] starts = new int[tokens.length];
            Arrays.setAll(
                    starts,
                    row -> new SplittableRandom((site * MULTIPLIER + tokens[row]) * MULTIPLIER + positions[row])
                            .nextInt(WINDOWS));
            return pool.unfold(0, input.size(1), 1).index_select(0, Tensors.indices(starts, placement));
        }
    }
}
