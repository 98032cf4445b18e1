package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.Projection;
import dev.nexa.forge.engine.llama.RopeScaling;
import dev.nexa.forge.engine.llama.Variant;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Reads and writes {@code config.json}. Unsupported settings are refused, as the model would give wrong answers. */
final class HuggingFaceConfig {
    private final JsonNode config;
    private final Path file;
    private final String type;

    private HuggingFaceConfig(JsonNode config, Path file) {
        this.config = config;
        this.file = file;
        this.type =
                oneOf("model_type", config.path("model_type").asText("missing"), "llama", "mistral", "qwen2", "qwen3");
    }

    static LlamaConfig read(JsonNode config, Path file) {
        return new HuggingFaceConfig(config, file).read();
    }

    static String modelType(LlamaConfig config) {
        Variant variant = config.variant();
        if (variant.headNorms()) {
            return "qwen3";
        }
        if (variant.biased().equals(EnumSet.range(Projection.QUERY, Projection.VALUE))) {
            return "qwen2";
        }
        return variant.windowedLayers().isEmpty() ? "llama" : "mistral";
    }

    /** Writes the keys of transformers 4, which version 5 and other programs also read. */
    static ObjectNode write(LlamaConfig config) {
        String type = modelType(config);
        Variant variant = config.variant();
        ObjectNode json = JsonFiles.JSON.createObjectNode();
        json.putArray("architectures")
                .add(type.substring(0, 1).toUpperCase(Locale.ROOT) + type.substring(1) + "ForCausalLM");
        json.put("model_type", type)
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
                .put("hidden_act", "silu")
                .put("tie_word_embeddings", config.tiedEmbedding())
                .put("attention_bias", variant.biased().contains(Projection.OUTPUT))
                .put("mlp_bias", variant.biased().contains(Projection.DOWN));
        if (!variant.windowedLayers().isEmpty()) {
            json.put("sliding_window", variant.window());
        }
        if (!variant.windowedLayers().isEmpty() && type.startsWith("qwen")) {
            IntStream.range(0, config.layers())
                    .mapToObj(
                            layer -> variant.windowedLayers().contains(layer) ? "sliding_attention" : "full_attention")
                    .forEach(json.put("use_sliding_window", true).putArray("layer_types")::add);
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
        return json;
    }

    private LlamaConfig read() {
        oneOf("hidden_act", config.path("hidden_act").asText("silu"), "silu");
        oneOf(
                "quantization_config",
                config.at("/quantization_config/quant_method").asText("none"),
                "none");
        // Version 5 of transformers renamed these settings, and moved other RoPE settings into the same object.
        String ropeName = config.path("rope_scaling").isObject() ? "rope_scaling" : "rope_parameters";
        JsonNode rope = config.path(ropeName);
        oneOf(
                "partial_rotary_factor",
                String.valueOf(rope.path("partial_rotary_factor")
                        .asDouble(config.path("partial_rotary_factor").asDouble(1))),
                "1.0");
        int hiddenSize = JsonFiles.positive(config, "hidden_size", file);
        int heads = JsonFiles.positive(config, "num_attention_heads", file);
        int layers = JsonFiles.layers(config, "num_hidden_layers", file);
        Set<Integer> windowed = windowedLayers(layers);
        return new LlamaConfig(
                JsonFiles.positive(config, "vocab_size", file),
                hiddenSize,
                JsonFiles.positive(config, "intermediate_size", file),
                layers,
                heads,
                config.path("num_key_value_heads").asInt(heads),
                config.path("head_dim").asInt(type.equals("qwen3") ? 128 : hiddenSize / heads),
                JsonFiles.positive(config, "max_position_embeddings", file),
                rope.path("rope_theta").asDouble(config.path("rope_theta").asDouble(10_000)),
                config.path("rms_norm_eps").asDouble(1e-6),
                config.path("tie_word_embeddings").asBoolean(false),
                new Variant(
                        scaling(ropeName, rope),
                        biased(),
                        type.equals("qwen3"),
                        windowed.isEmpty() ? Integer.MAX_VALUE : window(),
                        windowed));
    }

    private RopeScaling scaling(String name, JsonNode rope) {
        return switch (oneOf(
                name,
                rope.path("rope_type").asText(rope.path("type").asText("default")),
                "default",
                "linear",
                "llama3")) {
            case "linear" -> new RopeScaling.Linear(number(rope, "factor"));
            case "llama3" ->
                new RopeScaling.Llama3(
                        number(rope, "factor"),
                        number(rope, "low_freq_factor"),
                        number(rope, "high_freq_factor"),
                        JsonFiles.positive(rope, "original_max_position_embeddings", file));
            default -> RopeScaling.NONE;
        };
    }

    private Set<Projection> biased() {
        Set<Projection> biased = EnumSet.noneOf(Projection.class);
        if (type.equals("qwen2")) {
            biased.addAll(EnumSet.range(Projection.QUERY, Projection.VALUE));
        } else if (!type.equals("mistral") && config.path("attention_bias").asBoolean()) {
            biased.addAll(EnumSet.range(Projection.QUERY, Projection.OUTPUT));
        }
        if (type.equals("llama") && config.path("mlp_bias").asBoolean()) {
            biased.addAll(EnumSet.range(Projection.GATE, Projection.DOWN));
        }
        return Set.copyOf(biased);
    }

    private Set<Integer> windowedLayers(int layers) {
        boolean slides = !config.path("sliding_window").isNull()
                && (type.equals("mistral")
                        || (type.startsWith("qwen")
                                && config.path("use_sliding_window").asBoolean()));
        IntPredicate windowed = layer -> type.equals("mistral")
                || (config.hasNonNull("layer_types")
                        ? config.path("layer_types").path(layer).asText().equals("sliding_attention")
                        : layer >= config.path("max_window_layers").asInt(28));
        return IntStream.range(0, slides ? layers : 0).filter(windowed).boxed().collect(Collectors.toUnmodifiableSet());
    }

    private int window() {
        return config.has("sliding_window") ? JsonFiles.positive(config, "sliding_window", file) : 4096;
    }

    private double number(JsonNode settings, String name) {
        if (!settings.path(name).isNumber() || settings.get(name).asDouble() <= 0) {
            throw new EngineException("%s needs %s, above 0, for its RoPE scaling.".formatted(file, name));
        }
        return settings.get(name).asDouble();
    }

    private String oneOf(String setting, String actual, String... supported) {
        if (!List.of(supported).contains(actual)) {
            throw new EngineException("%s: %s is %s, and Forge supports only %s."
                    .formatted(file, setting, actual, String.join(", ", supported)));
        }
        return actual;
    }
}
