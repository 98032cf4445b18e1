package dev.nexa.forge.engine.llama;

import java.util.LinkedHashMap;
import java.util.Map;

/** The names of a model's tensors in Hugging Face's layout. */
public final class WeightNames {
    public static final String EMBEDDING = "model.embed_tokens.weight";
    public static final String FINAL_NORM = "model.norm.weight";
    public static final String HEAD = "lm_head.weight";

    private WeightNames() {}

    public static String attentionNorm(int layer) {
        return "model.layers." + layer + ".input_layernorm.weight";
    }

    /** With output norms, Llama's name for this norm belongs to the one on attention's output. */
    public static String feedForwardNorm(int layer, LlamaConfig config) {
        return config.variant().family().hasOutputNorms()
                ? "model.layers." + layer + ".pre_feedforward_layernorm.weight"
                : postAttentionNorm(layer);
    }

    static String postAttentionNorm(int layer) {
        return "model.layers." + layer + ".post_attention_layernorm.weight";
    }

    static String postFeedForwardNorm(int layer) {
        return "model.layers." + layer + ".post_feedforward_layernorm.weight";
    }

    public static String queryNorm(int layer) {
        return "model.layers." + layer + ".self_attn.q_norm.weight";
    }

    public static String keyNorm(int layer) {
        return "model.layers." + layer + ".self_attn.k_norm.weight";
    }

    public static String matrix(int layer, Projection projection) {
        return projection.path(layer) + ".weight";
    }

    /** Whether it names the {@link #matrix} of a layer's projection. */
    static boolean isProjection(String name) {
        return name.endsWith("_proj.weight");
    }

    public static String bias(int layer, Projection projection) {
        return projection.path(layer) + ".bias";
    }

    /** Returns every tensor of a model with its shape, from the input to the output. */
    public static Map<String, long[]> shapes(LlamaConfig config) {
        long[] hidden = {config.hiddenSize()};
        long[] vocabulary = {config.vocabularySize(), config.hiddenSize()};
        Map<String, long[]> shapes = new LinkedHashMap<>();
        shapes.put(EMBEDDING, vocabulary);
        for (int layer = 0; layer < config.layers(); layer++) {
            shapes.put(attentionNorm(layer), hidden);
            shapes.put(feedForwardNorm(layer, config), hidden);
            if (config.variant().family().hasOutputNorms()) {
                shapes.put(postAttentionNorm(layer), hidden);
                shapes.put(postFeedForwardNorm(layer), hidden);
            }
            if (config.variant().headNorms()) {
                shapes.put(queryNorm(layer), new long[] {config.headSize()});
                shapes.put(keyNorm(layer), new long[] {config.headSize()});
            }
            for (Projection projection : config.projections()) {
                shapes.put(
                        matrix(layer, projection), new long[] {projection.outputs(config), projection.inputs(config)});
                if (config.variant().biased().contains(projection)) {
                    shapes.put(bias(layer, projection), new long[] {projection.outputs(config)});
                }
            }
        }
        shapes.put(FINAL_NORM, hidden);
        if (!config.tiedEmbedding()) {
            shapes.put(HEAD, vocabulary);
        }
        return shapes;
    }
}
