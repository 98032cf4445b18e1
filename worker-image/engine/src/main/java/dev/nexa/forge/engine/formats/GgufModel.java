package dev.nexa.forge.engine.formats;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.RopeScaling;
import dev.nexa.forge.engine.llama.WeightNames;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bytedeco.pytorch.Tensor;

/** A model as a GGUF file. It is presented under Hugging Face's names, and in its row order. */
public final class GgufModel {
    private GgufModel() {}

    static ModelFiles open(Path file) {
        GgufFile gguf = GgufFile.open(file);
        LlamaConfig config = GgufConfig.read(gguf, file);
        String architecture = GgufConfig.architecture(gguf, file);

        Map<String, String> names = GgufNames.of(config);
        // Unknown tensors, such as those of experts, would otherwise be ignored and the answers would be wrong.
        for (String name : gguf.tensorNames()) {
            if (!names.containsValue(name) && !name.equals(GgufConfig.ROPE_DIVISORS)) {
                throw new EngineException("%s has the tensor %s, which is not supported.".formatted(file, name));
            }
        }
        ModelFiles.requireWeights(
                config, (name, shape) -> gguf.require(names.getOrDefault(name, name), shape), file, List.of(file));
        return new ModelFiles(config, GgufTokenizer.read(gguf.metadata(), file), (name, shape) -> {
            String stored = names.getOrDefault(name, name);
            Tensor tensor = gguf.read(stored, shape);
            return isPaired(architecture, stored) ? regroup(tensor, config.headSize() / 2, 2) : tensor;
        });
    }

    static TokenizerSource openTokenizer(Path file) {
        JsonNode metadata = GgufFile.open(file).metadata();
        String contextLength = metadata.path("general.architecture").asText() + ".context_length";
        return new TokenizerSource(
                GgufTokenizer.read(metadata, file), JsonFiles.positive(metadata, contextLength, file));
    }

    /** Fails as {@link #write} would for this family or tokenizer. */
    public static void requireWritable(LlamaConfig config, TokenizerDefinition tokenizer) {
        GgufConfig.write(config, JsonFiles.JSON.createObjectNode());
        GgufVocabulary.write(tokenizer, config.vocabularySize(), JsonFiles.JSON.createObjectNode());
    }

    public static void write(Path file, ModelFiles model, GgufType type) throws IOException {
        LlamaConfig config = model.config();
        ObjectNode metadata = JsonFiles.JSON.createObjectNode();
        GgufConfig.write(config, metadata);
        metadata.put("general.file_type", type.fileType).put("general.quantization_version", 2);
        GgufVocabulary.write(model.tokenizer(), config.vocabularySize(), metadata);

        Map<String, GgufWriter.Entry> entries = new LinkedHashMap<>();
        if (config.variant().ropeScaling() instanceof RopeScaling.Llama3 scaling) {
            float[] divisors = GgufConfig.divisors(scaling, config.ropeTheta(), config.headSize());
            long[] shape = {divisors.length};
            entries.put(
                    GgufConfig.ROPE_DIVISORS,
                    new GgufWriter.Entry(shape, GgufEncoding.F32, () -> Tensor.create(divisors, shape)));
        }
        Map<String, String> names = GgufNames.of(config);
        String head = config.tiedEmbedding() ? WeightNames.EMBEDDING : WeightNames.HEAD;
        WeightNames.shapes(config).forEach((name, shape) -> {
            String stored = requireNonNull(names.get(name));
            boolean paired = isPaired(GgufConfig.architecture(config), stored);
            entries.put(stored, new GgufWriter.Entry(shape, type.encodingOf(shape, name.equals(head)), () -> {
                Tensor tensor = model.weights().read(name, shape);
                return paired ? regroup(tensor, 2, config.headSize() / 2) : tensor;
            }));
        });
        GgufWriter.write(file, metadata, entries);
    }

    /** For Llama, GGUF interleaves the two channels of each rotary pair. Hugging Face puts them half a head apart. */
    private static boolean isPaired(String architecture, String stored) {
        return architecture.equals("llama") && (stored.contains(".attn_q.") || stored.contains(".attn_k."));
    }

    /** Reads each head's rows as a table of this shape, column by column. */
    private static Tensor regroup(Tensor tensor, int rows, int columns) {
        return tensor.view(tensor.size(0) / rows / columns, rows, columns, -1)
                .transpose(1, 2)
                .reshape(tensor.shape());
    }
}
