package dev.nexa.forge.engine.formats;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.WeightNames;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Map;
import java.util.function.ToLongBiFunction;

/** A model on disk, whatever its format, or one to be written there. Opening it reads no weights. */
public record ModelFiles(LlamaConfig config, TokenizerDefinition tokenizer, TensorSource weights) {
    /** Takes a Hugging Face folder or a GGUF file. */
    public static ModelFiles open(Path path) {
        return Files.isDirectory(path) ? HuggingFaceFolder.open(path) : GgufModel.open(path);
    }

    /**
     * Memory is allocated from the configured sizes before any weights are read, so the sizes are first checked against
     * the files.
     *
     * @param storedBytes throws for a tensor that is missing or has another shape
     */
    static void requireWeights(
            LlamaConfig config, ToLongBiFunction<String, long[]> storedBytes, Path model, Collection<Path> files) {
        long room = files.stream().mapToLong(file -> file.toFile().length()).sum();
        for (Map.Entry<String, long[]> tensor : WeightNames.shapes(config).entrySet()) {
            room -= storedBytes.applyAsLong(tensor.getKey(), tensor.getValue());
            if (room < 0) {
                throw new EngineException(model + " is damaged: its tensors overlap.");
            }
        }
    }
}
