package dev.nexa.forge.engine.llama;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.jspecify.annotations.Nullable;

/** A model's tensors on their device. */
final class LlamaWeights implements AutoCloseable {
    private record Place(int layer, ProjectionGroup group) {}

    private final LlamaConfig config;
    private final TensorOwner owner = new TensorOwner();

    /** The embedding and the norms' gains. */
    private final Map<String, Tensor> others = new LinkedHashMap<>();

    private final Map<Place, Matrix> matrices = new LinkedHashMap<>();
    private final Map<Place, Tensor> biases = new LinkedHashMap<>();
    private @Nullable Matrix head;

    private LlamaWeights(LlamaConfig config) {
        this.config = config;
    }

    /** Reads one tensor at a time, so that there is never a second copy of the model. */
    static LlamaWeights read(LlamaConfig config, TensorSource source, Placement placement) {
        Map<String, long[]> unread = WeightNames.shapes(config);
        Function<String, Tensor> placed =
                name -> Tensors.place(source.read(name, requireNonNull(unread.remove(name))), placement);
        LlamaWeights weights = new LlamaWeights(config);
        try {
            weights.readAll(placed, unread.keySet());
            return weights;
        } catch (RuntimeException e) {
            weights.close();
            throw e;
        }
    }

    private void readAll(Function<String, Tensor> placed, Set<String> unread) {
        Consumer<String> readOther = name -> others.put(name, owner.keep(() -> placed.apply(name)));
        readOther.accept(WeightNames.EMBEDDING);
        Scopes.run(() -> head = config.tiedEmbedding()
                ? new Matrix(get(WeightNames.EMBEDDING), true)
                : new Matrix(placed.apply(WeightNames.HEAD), false));
        for (int index = 0; index < config.layers(); index++) {
            int layer = index;
            for (ProjectionGroup group : ProjectionGroup.values()) {
                Place place = new Place(layer, group);
                Scopes.run(() -> matrices.put(
                        place,
                        new Matrix(stack(group, member -> placed.apply(WeightNames.matrix(layer, member))), false)));
                if (config.variant().biased().containsAll(group.members())) {
                    biases.put(
                            place,
                            owner.keep(() -> stack(group, member -> placed.apply(WeightNames.bias(layer, member)))));
                }
            }
        }
        List.copyOf(unread).forEach(readOther);
    }

    private static Tensor stack(ProjectionGroup group, Function<Projection, Tensor> part) {
        Tensor[] parts = group.members().stream().map(part).toArray(Tensor[]::new);
        return parts.length == 1 ? parts[0] : torch.cat(new TensorVector(parts), 0);
    }

    /** The embedding, or a norm's gain. */
    Tensor get(String name) {
        return requireNonNull(others.get(name), name);
    }

    Matrix matrix(int layer, ProjectionGroup group) {
        return requireNonNull(matrices.get(new Place(layer, group)));
    }

    @Nullable
    Tensor bias(int layer, ProjectionGroup group) {
        return biases.get(new Place(layer, group));
    }

    Matrix head() {
        return requireNonNull(head);
    }

    Stream<Matrix> matrices() {
        return Stream.concat(Stream.ofNullable(head), matrices.values().stream());
    }

    /** Each tensor once, as it is stored. */
    List<Tensor> parameters() {
        Stream<Matrix> own = config.tiedEmbedding() ? matrices.values().stream() : matrices();
        return Stream.of(others.values().stream(), biases.values().stream(), own.map(Matrix::weights))
                .flatMap(Function.identity())
                .toList();
    }

    /** Views of the tensors, under Hugging Face's names. */
    Map<String, Tensor> byName() {
        Map<String, Tensor> named = new HashMap<>(others);
        named.put(WeightNames.HEAD, head().weights());
        matrices.forEach((place, matrix) -> place.group()
                .split(
                        matrix.weights(),
                        0,
                        config,
                        (member, part) -> named.put(WeightNames.matrix(place.layer(), member), part)));
        biases.forEach((place, bias) -> place.group()
                .split(bias, 0, config, (member, part) -> named.put(WeightNames.bias(place.layer(), member), part)));
        return named;
    }

    @Override
    public void close() {
        matrices().forEach(Matrix::close);
        owner.close();
    }
}
