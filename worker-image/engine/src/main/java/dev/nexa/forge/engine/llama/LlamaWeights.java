package dev.nexa.forge.engine.llama;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.LinearMap;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Nf4Matrix;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;
import org.jspecify.annotations.Nullable;

/** A model's tensors on their device. */
final class LlamaWeights implements AutoCloseable {
    private record Place(int layer, ProjectionGroup group) {}

    private final LlamaConfig config;
    private final TensorOwner owner = new TensorOwner();

    /** These are the embedding and the norm weights. */
    private final Map<String, Tensor> others = new LinkedHashMap<>();

    private final Map<Place, Matrix> matrices = new LinkedHashMap<>();

    /** In a quantised placement, these take the place of the matrices. */
    private final Map<Place, Nf4Matrix> quantised = new LinkedHashMap<>();

    private final Map<Place, Tensor> biases = new LinkedHashMap<>();
    private @Nullable Matrix head;

    private LlamaWeights(LlamaConfig config) {
        this.config = config;
    }

    /** Reads each tensor into its final place, so that there is never a second copy of the model. */
    static LlamaWeights read(LlamaConfig config, TensorSource source, Placement placement) {
        LlamaWeights weights = new LlamaWeights(config);
        try {
            Scopes.run(() -> {
                weights.allocate(placement);
                Map<String, Tensor> places = weights.byName();
                WeightNames.shapes(config).keySet().stream()
                        .filter(name -> !placement.quantised() || !WeightNames.isProjection(name))
                        .forEach(name -> source.readInto(name, place(places, name)));
                weights.quantise(source);
            });
            return weights;
        } catch (RuntimeException e) {
            weights.close();
            throw e;
        }
    }

    private static Tensor place(Map<String, Tensor> places, String name) {
        return Optional.ofNullable(places.get(name))
                .orElseThrow(() -> new EngineException(
                        "The model has %s, but no bias for the other maps of its input.".formatted(name)));
    }

    /** Only one projection at a time is in memory in its stored dtype. */
    private void quantise(TensorSource source) {
        quantised.forEach((place, matrix) -> {
            long done = 0;
            for (Projection member : place.group().members(config)) {
                long firstRow = done;
                String name = WeightNames.matrix(place.layer(), member);
                Scopes.run(
                        () -> matrix.fill(firstRow, source.read(name, member.outputs(config), member.inputs(config))));
                done += member.outputs(config);
            }
        });
    }

    private void allocate(Placement placement) {
        WeightNames.shapes(config).forEach((name, shape) -> {
            if (name.equals(WeightNames.EMBEDDING) || name.endsWith("norm.weight")) {
                others.put(name, owner.keep(() -> Tensors.empty(placement, shape)));
            }
        });
        head = config.tiedEmbedding()
                ? new Matrix(get(WeightNames.EMBEDDING), true)
                : new Matrix(Tensors.empty(placement, config.vocabularySize(), config.hiddenSize()), false);
        for (int layer = 0; layer < config.layers(); layer++) {
            for (ProjectionGroup group : ProjectionGroup.values()) {
                Place place = new Place(layer, group);
                int inputs = group.members(config).iterator().next().inputs(config);
                long[] parts = group.members(config).stream()
                        .mapToLong(member -> member.outputs(config))
                        .toArray();
                long outputs = Arrays.stream(parts).sum();
                if (placement.quantised()) {
                    quantised.put(place, new Nf4Matrix(placement, inputs, parts));
                } else {
                    matrices.put(place, new Matrix(Tensors.empty(placement, outputs, inputs), false));
                }
                if (config.variant().biased().containsAll(group.members(config))) {
                    biases.put(place, owner.keep(() -> Tensors.empty(placement, outputs)));
                }
            }
        }
    }

    /** Returns the embedding or a norm's weight. */
    Tensor get(String name) {
        return requireNonNull(others.get(name), name);
    }

    LinearMap matrix(int layer, ProjectionGroup group) {
        Place place = new Place(layer, group);
        return requireNonNull(quantised.isEmpty() ? matrices.get(place) : quantised.get(place));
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

    /** Returns each tensor once, in its stored layout. */
    List<Tensor> parameters() {
        Stream<Matrix> own = config.tiedEmbedding() ? matrices.values().stream() : matrices();
        return Stream.of(others.values().stream(), biases.values().stream(), own.map(Matrix::weights))
                .flatMap(Function.identity())
                .toList();
    }

    /** Returns views of the tensors under Hugging Face's names. */
    Map<String, Tensor> byName() {
        Map<String, Tensor> named = new HashMap<>(others);
        named.put(WeightNames.HEAD, head().weights());
        matrices.forEach((place, matrix) -> place.group()
                .split(
                        matrix.weights(),
                        config,
                        (member, part) -> named.put(WeightNames.matrix(place.layer(), member), part)));
        biases.forEach((place, bias) -> place.group()
                .split(bias, config, (member, part) -> named.put(WeightNames.bias(place.layer(), member), part)));
        return named;
    }

    @Override
    public void close() {
        matrices().forEach(Matrix::close);
        quantised.values().forEach(Nf4Matrix::close);
        owner.close();
    }
}
