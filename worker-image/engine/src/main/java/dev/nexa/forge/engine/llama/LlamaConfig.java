package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/** The hyperparameters of Llama or a related architecture. */
public record LlamaConfig(
        int vocabularySize,
        int hiddenSize,
        int feedForwardSize,
        int layers,
        int heads,
        int keyValueHeads,
        int headSize,
        int contextLength,
        double ropeTheta,
        double normEpsilon,
        boolean tiedEmbedding,
        Variant variant) {
    /** Configures plain Llama, with no {@link Variant} features. */
    public LlamaConfig(
            int vocabularySize,
            int hiddenSize,
            int feedForwardSize,
            int layers,
            int heads,
            int keyValueHeads,
            int headSize,
            int contextLength,
            double ropeTheta,
            double normEpsilon,
            boolean tiedEmbedding) {
        this(
                vocabularySize,
                hiddenSize,
                feedForwardSize,
                layers,
                heads,
                keyValueHeads,
                headSize,
                contextLength,
                ropeTheta,
                normEpsilon,
                tiedEmbedding,
                Variant.NONE);
    }

    /** Throws {@link EngineException} for heads that no model can have. */
    public static void requireHeads(int heads, int keyValueHeads, int headSize) {
        if (keyValueHeads < 1
                || heads % keyValueHeads != 0
                || headSize < 2
                || headSize % 2 != 0
                || (long) heads * headSize > Integer.MAX_VALUE) {
            throw new EngineException("A model cannot have %d heads of size %d over %d key-value heads."
                    .formatted(heads, headSize, keyValueHeads));
        }
    }

    public LlamaConfig {
        requireHeads(heads, keyValueHeads, headSize);
        if (vocabularySize < 1) {
            throw new EngineException("A model cannot have a vocabulary of %d tokens.".formatted(vocabularySize));
        }
    }

    /** Returns the linear layers of one layer. */
    public List<Projection> projections() {
        return Arrays.stream(ProjectionGroup.values())
                .flatMap(group -> group.members(this).stream())
                .toList();
    }

    /** Returns the linear layers with these names in transformers, or all of them for no names. */
    public List<Projection> projections(List<String> moduleNames) {
        List<String> present =
                projections().stream().map(Projection::moduleName).toList();
        for (String name : moduleNames) {
            if (!present.contains(name)) {
                throw new EngineException(
                        "This model has no %s. Its linear layers are %s.".formatted(name, String.join(", ", present)));
            }
        }
        return projections().stream()
                .filter(projection -> moduleNames.isEmpty() || moduleNames.contains(projection.moduleName()))
                .toList();
    }

    public long parameterCount() {
        return WeightNames.shapes(this).values().stream()
                .mapToLong(shape -> LongStream.of(shape).reduce(1, Math::multiplyExact))
                .sum();
    }

    public void requireToken(int token) {
        if (token < 0 || token >= vocabularySize) {
            throw new EngineException("The token id %d is not in the model's vocabulary, which has the ids 0 to %d."
                    .formatted(token, vocabularySize - 1));
        }
    }

    /** Attention divides its scores by the root of the head size, so this factor of the queries makes up the difference. */
    double queryScale() {
        return Math.sqrt((double) headSize / variant.queryScalar().orElse(headSize));
    }
}
