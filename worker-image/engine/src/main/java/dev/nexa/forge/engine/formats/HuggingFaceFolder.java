package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.TensorSource;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A model as transformers saves it. */
final class HuggingFaceFolder {
    private HuggingFaceFolder() {}

    static ModelFiles open(Path folder) {
        Path configFile = folder.resolve("config.json");
        JsonNode config = JsonFiles.read(configFile);
        return new ModelFiles(
                HuggingFaceConfig.read(config, configFile),
                TokenizerFiles.read(folder, endTokens(folder, config)),
                weights(folder));
    }

    private static TensorSource weights(Path folder) {
        Path single = folder.resolve("model.safetensors");
        Path index = folder.resolve("model.safetensors.index.json");
        if (Files.exists(single) || !Files.exists(index)) {
            return Safetensors.open(single);
        }
        Map<String, Safetensors> shards = new HashMap<>();
        Map<String, Safetensors> byTensor = new HashMap<>();
        JsonFiles.read(index).path("weight_map").properties().forEach(entry -> {
            String shard = entry.getValue().asText();
            if (!shard.matches("[-\\w][-\\w.]*")) {
                throw new EngineException("%s: '%s' is not the name of a file beside it.".formatted(index, shard));
            }
            byTensor.put(entry.getKey(), shards.computeIfAbsent(shard, name -> Safetensors.open(folder.resolve(name))));
        });
        return (name, shape) -> Optional.ofNullable(byTensor.get(name))
                .orElseThrow(() -> new EngineException("%s has no tensor %s.".formatted(index, name)))
                .read(name, shape);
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
