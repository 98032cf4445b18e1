package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.ModelFamily;
import dev.nexa.forge.engine.llama.RopeScaling;
import dev.nexa.forge.engine.llama.Variant;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads and writes {@code config.json}. Unsupported settings are refused, as the model would give wrong answers. */
public final class HuggingFaceConfig {
    private HuggingFaceConfig() {}

    /** {@code file} is only named in errors. */
    public static LlamaConfig read(JsonNode json, Path file) {
        FamilySettings family = FamilySettings.of(family(new ConfigFile(json, file)));
        ObjectNode settings = (ObjectNode) JsonFiles.parse(family.defaults());
        json.forEachEntry(settings::set);
        ConfigFile config = new ConfigFile(settings, file);
        config.oneOf(
                "quantization_config",
                json.at("/quantization_config/quant_method").asText("none"),
                "none");

        Variant variant = family.read(config);
        int heads = config.positive("num_attention_heads");
        return new LlamaConfig(
                config.positive("vocab_size"),
                config.positive("hidden_size"),
                config.positive("intermediate_size"),
                config.layers(),
                heads,
                config.path("num_key_value_heads").asInt(heads),
                config.headSize(),
                Math.min(
                        config.positive("max_position_embeddings"),
                        variant.ropeScaling().maxContext()),
                family.ropeTheta(config),
                config.path("rms_norm_eps").asDouble(1e-6),
                config.path("tie_word_embeddings").asBoolean(false),
                variant);
    }

    /** Whether it describes a model that continues text, whether or not the engine has its family. */
    public static boolean isDecoder(JsonNode json) {
        String architecture = json.at("/architectures/0").asText();
        return architecture.matches(".*(ForCausalLM|LMHeadModel)")
                || (architecture.endsWith("ForConditionalGeneration")
                        && json.has("text_config")
                        && !json.path("is_encoder_decoder").asBoolean());
    }

    /** Returns why the engine cannot run this model, if it cannot. */
    public static Optional<String> unsupported(JsonNode json) {
        String type = json.path("model_type").asText("missing");
        if (ModelFamily.of(type).isEmpty()) {
            return Optional.of("Forge's engine lacks the family " + type);
        }
        try {
            read(json, Path.of("config.json"));
            return Optional.empty();
        } catch (EngineException e) {
            return Optional.of("Forge's engine refuses its "
                    + String.valueOf(e.getMessage()).replaceFirst("\\.$", ""));
        }
    }

    /** Returns the context that the engine would give this model. Another backend's model keeps its own. */
    static int contextLength(JsonNode json, Path file) {
        try {
            return read(json, file).contextLength();
        } catch (EngineException notForTheEngine) {
            return Stream.of(
                            "/max_position_embeddings",
                            "/text_config/max_position_embeddings",
                            "/n_positions",
                            "/max_seq_len")
                    .map(json::at)
                    .filter(JsonNode::isInt)
                    .mapToInt(JsonNode::asInt)
                    .findFirst()
                    .orElse(Integer.MAX_VALUE);
        }
    }

    /** Writes the keys of transformers 4, which version 5 and other programs also read. */
    static ObjectNode write(LlamaConfig config) {
        Variant variant = config.variant();
        ObjectNode json = JsonFiles.JSON.createObjectNode();
        json.putArray("architectures").add(variant.family().architecture());
        json.put("model_type", variant.family().modelType())
                .put("vocab_size", config.vocabularySize())
                .put("hidden_size", config.hiddenSize())
                .put("intermediate_size", config.feedForwardSize())
                .put("num_hidden_layers", config.layers())
                .put("num_attention_heads", config.heads())
                .put("num_key_value_heads", config.keyValueHeads())
                .put("head_dim", config.headSize())
                .put("max_position_embeddings", config.contextLength())
                .put("rope_theta", config.ropeTheta())
                .put("rms_norm_eps", config.normEpsilon())
                .put("tie_word_embeddings", config.tiedEmbedding());
        // Some families have defaults for these two, which need not suit this model.
        json.putNull("pad_token_id").putNull("sliding_window");
        if (!variant.windowedLayers().isEmpty()) {
            json.put("sliding_window", variant.window());
        }
        if (variant.ropeScaling() instanceof RopeScaling.Llama3 scaling) {
            json.putObject("rope_scaling")
                    .put("rope_type", "llama3")
                    .put("factor", scaling.factor())
                    .put("low_freq_factor", scaling.low())
                    .put("high_freq_factor", scaling.high())
                    .put("original_max_position_embeddings", scaling.firstContext());
        } else if (variant.ropeScaling() instanceof RopeScaling.Linear scaling && scaling.factor() != 1) {
            json.putObject("rope_scaling").put("rope_type", "linear").put("factor", scaling.factor());
        }
        FamilySettings.of(variant.family()).write(config, json);
        return json;
    }

    private static ModelFamily family(ConfigFile config) {
        String type = config.path("model_type").asText("missing");
        if (type.equals("gemma3")) {
            throw new EngineException(
                    config.file()
                            + ": this Gemma 3 also reads images, and Forge supports only its text models (gemma3_text), such as google/gemma-3-1b-it.");
        }
        config.oneOf(
                "model_type",
                type,
                Arrays.stream(ModelFamily.values()).map(ModelFamily::modelType).toArray(String[]::new));
        return ModelFamily.of(type).orElseThrow();
    }
}
