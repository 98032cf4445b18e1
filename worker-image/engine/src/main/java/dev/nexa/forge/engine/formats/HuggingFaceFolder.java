package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.WeightNames;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** A model as transformers saves it. */
public final class HuggingFaceFolder {
    private static final String CONFIG = "config.json";
    private static final long SHARD_BYTES = 4_000_000_000L;

    private HuggingFaceFolder() {}

    static ModelFiles open(Path folder) {
        Path configFile = folder.resolve(CONFIG);
        JsonNode config = JsonFiles.read(configFile);
        LlamaConfig sizes = HuggingFaceConfig.read(config, configFile);
        TokenizerDefinition tokenizer = TokenizerFiles.read(folder, endTokens(folder, config));
        SafetensorsFolder weights = SafetensorsFolder.open(folder);
        ModelFiles.requireWeights(
                sizes, (name, shape) -> weights.holding(name).require(name, shape), folder, weights.files());
        return new ModelFiles(sizes, tokenizer, weights);
    }

    /** A folder that has only a tokenizer has no known context length. */
    static TokenizerSource openTokenizer(Path folder) {
        Path configFile = folder.resolve(CONFIG);
        JsonNode config = Files.exists(configFile) ? JsonFiles.read(configFile) : JsonFiles.JSON.createObjectNode();
        return new TokenizerSource(
                TokenizerFiles.read(folder, endTokens(folder, config)),
                HuggingFaceConfig.contextLength(config, configFile));
    }

    /** Writes the weights in the placement's dtype. */
    public static void write(Path folder, ModelFiles model, Placement placement, Set<Integer> endTokens)
            throws IOException {
        ScalarType type = Tensors.type(placement);
        ObjectNode config = HuggingFaceConfig.write(model.config())
                .put("torch_dtype", type == ScalarType.Float ? "float32" : "bfloat16");
        endTokens.stream().sorted().forEach(config.putArray("eos_token_id")::add);
        JsonFiles.write(folder.resolve(CONFIG), config);
        TokenizerFiles.write(folder, model.tokenizer(), model.config().contextLength());

        List<Map<String, long[]>> shards = shards(model.config(), type);
        ObjectNode index = JsonFiles.JSON.createObjectNode();
        index.putObject("metadata").put("total_size", model.config().parameterCount() * torch.elementSize(type));
        ObjectNode places = index.putObject("weight_map");
        for (int number = 1; number <= shards.size(); number++) {
            String file = shards.size() == 1
                    ? SafetensorsFolder.WEIGHTS
                    : String.format(Locale.ROOT, "model-%05d-of-%05d.safetensors", number, shards.size());
            Safetensors.write(folder.resolve(file), shards.get(number - 1), model.weights(), type, Map.of());
            shards.get(number - 1).keySet().forEach(name -> places.put(name, file));
        }
        if (shards.size() > 1) {
            JsonFiles.write(folder.resolve(SafetensorsFolder.INDEX), index);
        }
    }

    private static List<Map<String, long[]>> shards(LlamaConfig config, ScalarType type) {
        List<Map<String, long[]>> shards = new ArrayList<>();
        long room = 0;
        for (Map.Entry<String, long[]> tensor : WeightNames.shapes(config).entrySet()) {
            long bytes = Safetensors.bytes(tensor.getValue(), type);
            if (bytes > room) {
                shards.add(new LinkedHashMap<>());
                room = SHARD_BYTES;
            }
            shards.get(shards.size() - 1).put(tensor.getKey(), tensor.getValue());
            room -= bytes;
        }
        return shards;
    }

    private static Set<Integer> endTokens(Path folder, JsonNode config) {
        Path generation = folder.resolve("generation_config.json");
        return (Files.exists(generation) ? Stream.of(config, JsonFiles.read(generation)) : Stream.of(config))
                .map(settings -> settings.path("eos_token_id"))
                .flatMap(ids -> ids.isArray() ? ids.valueStream() : Stream.of(ids))
                .filter(JsonNode::isInt)
                .map(JsonNode::asInt)
                .collect(Collectors.toUnmodifiableSet());
    }
}
