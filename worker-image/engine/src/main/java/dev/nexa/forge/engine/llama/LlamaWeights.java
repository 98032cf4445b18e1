package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.TensorSource;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;

/** A model's frozen tensors. Matrices are [outputs, inputs]. */
record LlamaWeights(Tensor embedding, List<Layer> layers, Tensor finalNorm, Tensor head) {
    record Layer(
            Tensor attentionNorm,
            Tensor feedForwardNorm,
            Map<Projection, Tensor> projections,
            Map<Projection, Tensor> biases,
            Map<Projection, Tensor> headNorms) {
        Tensor matrix(Projection projection) {
            return Objects.requireNonNull(projections.get(projection));
        }
    }

    static LlamaWeights read(LlamaConfig config, TensorSource source) {
        int hidden = config.hiddenSize();
        Tensor embedding = source.read("model.embed_tokens.weight", config.vocabularySize(), hidden);
        return new LlamaWeights(
                embedding,
                IntStream.range(0, config.layers())
                        .mapToObj(layer -> readLayer(config, source, layer))
                        .toList(),
                source.read("model.norm.weight", hidden),
                config.tiedEmbedding() ? embedding : source.read("lm_head.weight", config.vocabularySize(), hidden));
    }

    private static Layer readLayer(LlamaConfig config, TensorSource source, int layer) {
        Map<Projection, Tensor> projections = new EnumMap<>(Projection.class);
        Map<Projection, Tensor> biases = new EnumMap<>(Projection.class);
        Map<Projection, Tensor> headNorms = new EnumMap<>(Projection.class);
        config.variant()
                .biased()
                .forEach(projection -> biases.put(
                        projection, source.read(projection.path(layer) + ".bias", projection.outputs(config))));
        if (config.variant().headNorms()) {
            headNorms.put(
                    Projection.QUERY,
                    source.read("model.layers." + layer + ".self_attn.q_norm.weight", config.headSize()));
            headNorms.put(
                    Projection.KEY,
                    source.read("model.layers." + layer + ".self_attn.k_norm.weight", config.headSize()));
        }
        for (Projection projection : Projection.values()) {
            projections.put(
                    projection,
                    source.read(
                            projection.path(layer) + ".weight", projection.outputs(config), projection.inputs(config)));
        }
        return new Layer(
                source.read("model.layers." + layer + ".input_layernorm.weight", config.hiddenSize()),
                source.read("model.layers." + layer + ".post_attention_layernorm.weight", config.hiddenSize()),
                projections,
                biases,
                headNorms);
    }
}
