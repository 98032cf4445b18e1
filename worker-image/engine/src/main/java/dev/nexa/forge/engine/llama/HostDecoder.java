package dev.nexa.forge.engine.llama;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.tensors.HostRows;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;

/**
 * {@link Llama}'s forward pass for inference on a CPU, with the activations in Java arrays. Only the matrix products and
 * attention call libtorch, because for a few tokens each other operator costs more to call than to compute.
 */
final class HostDecoder {
    /** Tokens go through a layer's products in blocks of this many, which bounds the Java heap. */
    private static final int BLOCK = 128;

    private final LlamaConfig config;
    private final LlamaWeights weights;
    private final ActivationTable activation;
    private final List<Layer> layers;
    private final Norm finalNorm;
    private final int queryWidth;
    private final int headsWidth;

    private record Linear(Matrix matrix, Optional<float[]> bias) {}

    private record Layer(
            int number,
            Norm attentionNorm,
            Optional<Norm> queryNorm,
            Optional<Norm> keyNorm,
            Optional<Norm> postAttentionNorm,
            Norm feedForwardNorm,
            Optional<Norm> postFeedForwardNorm,
            Map<ProjectionGroup, Linear> linears) {}

    HostDecoder(LlamaConfig config, LlamaWeights weights) {
        this.config = config;
        this.weights = weights;
        this.activation = new ActivationTable(config.variant().family());
        this.layers = IntStream.range(0, config.layers()).mapToObj(this::layer).toList();
        this.finalNorm = norm(WeightNames.FINAL_NORM);
        this.queryWidth = config.heads() * config.headSize();
        this.headsWidth = queryWidth + 2 * config.keyValueHeads() * config.headSize();
    }

    private Layer layer(int number) {
        Map<ProjectionGroup, Linear> linears = new EnumMap<>(ProjectionGroup.class);
        for (ProjectionGroup group : ProjectionGroup.values()) {
            linears.put(
                    group,
                    new Linear(
                            (Matrix) weights.matrix(number, group),
                            Optional.ofNullable(weights.bias(number, group)).map(Tensors::toFloats)));
        }
        boolean ofHeads = config.variant().headNorms();
        boolean ofOutputs = config.variant().family().hasOutputNorms();
        return new Layer(
                number,
                norm(WeightNames.attentionNorm(number)),
                normIf(ofHeads, WeightNames.queryNorm(number)),
                normIf(ofHeads, WeightNames.keyNorm(number)),
                normIf(ofOutputs, WeightNames.postAttentionNorm(number)),
                norm(WeightNames.feedForwardNorm(number, config)),
                normIf(ofOutputs, WeightNames.postFeedForwardNorm(number)),
                linears);
    }

    private Optional<Norm> normIf(boolean present, String gainName) {
        return present ? Optional.of(norm(gainName)) : Optional.empty();
    }

    private Norm norm(String gainName) {
        float[] gains = Tensors.toFloats(weights.get(gainName));
        for (int index = 0; config.variant().family().hasZeroCentredGains() && index < gains.length; index++) {
            gains[index] += 1;
        }
        return new Norm(gains, config.normEpsilon());
    }

    /** Takes the embedded tokens, and returns the final hidden states of the wanted ones in fp32. */
    Tensor states(Tensor embedded, int[] positions, int[] wanted, Attention attention, List<FrozenAdapter> adapters) {
        return new Pass(embedded, positions, wanted, adapters).run(attention);
    }

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Norm(float[] gains, double epsilon) {
        /** Normalises as many values as there are gains, from {@code start}, in place. */
        void apply(float[] row, int start) {
            float even = 0;
            float odd = 0;
            int end = start + gains.length;
            for (int index = start; index < end; index += 2) {
                even += row[index] * row[index];
                odd += index + 1 < end ? row[index + 1] * row[index + 1] : 0;
            }
            float scale = (float) (1 / Math.sqrt((even + odd) / gains.length + epsilon));
            if (start == 0) {
                // The JIT compiler vectorises only a loop whose arrays have the same index.
                for (int index = 0; index < gains.length; index++) {
                    row[index] = row[index] * scale * gains[index];
                }
            } else {
                for (int index = 0; index < gains.length; index++) {
                    row[start + index] = row[start + index] * scale * gains[index];
                }
            }
        }
    }

    /** Scratch rows for a block of tokens. */
    private final class Block {
        final float[][] normed;
        final float[][] heads;
        final float[][] mixed;
        final float[][] gateAndUp;
        final float[][] gated;
        final FrozenAdapter[] adapters;
        private final Map<Integer, HostRows> staging = new HashMap<>();

        Block(int rows) {
            normed = new float[rows][config.hiddenSize()];
            heads = new float[rows][headsWidth];
            mixed = new float[rows][queryWidth];
            gateAndUp = new float[rows][2 * config.feedForwardSize()];
            gated = new float[rows][config.feedForwardSize()];
            adapters = new FrozenAdapter[rows];
            IntStream.of(config.hiddenSize(), queryWidth, config.feedForwardSize())
                    .distinct()
                    .forEach(width -> staging.put(width, HostRows.allocate(rows, width)));
        }

        void project(Layer layer, ProjectionGroup group, float[][] input, float[][] output) {
            Linear linear = requireNonNull(layer.linears.get(group));
            float[][] reduced = new float[input.length][];
            Arrays.setAll(reduced, row -> adapters[row].reduce(layer.number, group, input[row]));
            linear.matrix.times(input, requireNonNull(staging.get(input[0].length)), output);
            for (int row = 0; row < input.length; row++) {
                adapters[row].expand(layer.number, group, reduced[row], output[row]);
            }
            linear.bias.ifPresent(bias -> Arrays.stream(output).forEach(row -> add(bias, row)));
        }

        void normalise(Norm norm, float[][] hidden) {
            for (int row = 0; row < hidden.length; row++) {
                System.arraycopy(hidden[row], 0, normed[row], 0, hidden[row].length);
                norm.apply(normed[row], 0);
            }
        }

        /** Projects the input into {@link #normed}, and adds that to the hidden states. */
        void addTo(float[][] hidden, Layer layer, ProjectionGroup group, float[][] input, Optional<Norm> norm) {
            project(layer, group, input, normed);
            for (int row = 0; row < hidden.length; row++) {
                float[] update = normed[row];
                norm.ifPresent(present -> present.apply(update, 0));
                add(update, hidden[row]);
            }
        }
    }

    private static void add(float[] update, float[] row) {
        for (int index = 0; index < row.length; index++) {
            row[index] += update[index];
        }
    }

    private final class Pass {
        private final float[][] hidden;
        private final List<FrozenAdapter> adapters;
        private final int[] all;
        private final int[] wanted;
        private final int[] needed;
        private final IntFunction<Optional<Rope.Table>> ropes;
        private final HostRows heads;
        private final Map<Integer, Block> blocks = new HashMap<>();

        Pass(Tensor embedded, int[] positions, int[] wanted, List<FrozenAdapter> adapters) {
            this.adapters = adapters;
            this.wanted = wanted;
            all = IntStream.range(0, positions.length).toArray();
            needed = Arrays.stream(wanted).distinct().toArray();
            hidden = new float[all.length][config.hiddenSize()];
            HostRows start = HostRows.of(Tensors.onHost(embedded), all.length, config.hiddenSize());
            Arrays.stream(all).forEach(token -> start.get(token, hidden[token]));
            ropes = Rope.tablesByLayer(positions, config, Function.identity());
            heads = HostRows.allocate(all.length, headsWidth);
            IntStream.of(all.length, needed.length)
                    .flatMap(count -> IntStream.of(Math.min(count, BLOCK), count % BLOCK))
                    .filter(rows -> rows > 0)
                    .forEach(rows -> blocks.computeIfAbsent(rows, Block::new));
        }

        Tensor run(Attention attention) {
            TensorVector parts = heads.tensor()
                    .view(all.length, -1, config.headSize())
                    .split_with_sizes(new long[] {config.heads(), config.keyValueHeads(), config.keyValueHeads()}, 1);
            Tensor queries = parts.get(0);
            Tensor keys = parts.get(1);
            Tensor values = parts.get(2);
            for (int index = 0; index < layers.size(); index++) {
                int number = index;
                Scopes.run(() -> {
                    forEachBlock(all, (block, tokens) -> beforeAttention(number, block, tokens));
                    HostRows mixed = HostRows.of(
                            attention.attend(number, queries, keys, values).contiguous(), all.length, queryWidth);
                    // After the last attention, nothing depends on the other tokens.
                    forEachBlock(
                            number == layers.size() - 1 ? needed : all,
                            (block, tokens) -> afterAttention(layers.get(number), mixed, block, tokens));
                });
            }
            Arrays.stream(needed).forEach(token -> finalNorm.apply(hidden[token], 0));
            return Tensors.matrix(Arrays.asList(rows(wanted)));
        }

        private void forEachBlock(int[] tokens, BiConsumer<Block, int[]> action) {
            for (int start = 0; start < tokens.length; start += BLOCK) {
                int[] some = Arrays.copyOfRange(tokens, start, Math.min(tokens.length, start + BLOCK));
                Block block = requireNonNull(blocks.get(some.length));
                Arrays.setAll(block.adapters, row -> adapters.get(some[row]));
                Scopes.run(() -> action.accept(block, some));
            }
        }

        private float[][] rows(int[] tokens) {
            float[][] rows = new float[tokens.length][];
            Arrays.setAll(rows, row -> hidden[tokens[row]]);
            return rows;
        }

        private void beforeAttention(int number, Block block, int[] tokens) {
            Layer layer = layers.get(number);
            block.normalise(layer.attentionNorm, rows(tokens));
            block.project(layer, ProjectionGroup.ATTENTION_INPUT, block.normed, block.heads);
            Optional<Rope.Table> rope = ropes.apply(number);
            int size = config.headSize();
            float queryScale = (float) config.queryScale();
            for (int row = 0; row < tokens.length; row++) {
                float[] own = block.heads[row];
                for (int head = 0; head < config.heads() + config.keyValueHeads(); head++) {
                    Optional<Norm> norm = head < config.heads() ? layer.queryNorm : layer.keyNorm;
                    if (norm.isPresent()) {
                        norm.get().apply(own, head * size);
                    }
                    if (rope.isPresent()) {
                        rope.get().rotate(tokens[row], own, head * size);
                    }
                }
                for (int index = 0; queryScale != 1 && index < queryWidth; index++) {
                    own[index] *= queryScale;
                }
                heads.put(tokens[row], own);
            }
        }

        private void afterAttention(Layer layer, HostRows mixed, Block block, int[] tokens) {
            float[][] states = rows(tokens);
            for (int row = 0; row < tokens.length; row++) {
                mixed.get(tokens[row], block.mixed[row]);
            }
            block.addTo(states, layer, ProjectionGroup.ATTENTION_OUTPUT, block.mixed, layer.postAttentionNorm);
            block.normalise(layer.feedForwardNorm, states);
            block.project(layer, ProjectionGroup.FEED_FORWARD_INPUT, block.normed, block.gateAndUp);
            for (int row = 0; row < tokens.length; row++) {
                activation.gate(block.gateAndUp[row], block.gated[row]);
            }
            block.addTo(states, layer, ProjectionGroup.FEED_FORWARD_OUTPUT, block.gated, layer.postFeedForwardNorm);
        }
    }
}
