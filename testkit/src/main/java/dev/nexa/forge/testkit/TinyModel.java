package dev.nexa.forge.testkit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;

/**
 * A Llama of 0.4 million parameters for the tests that are not about a model's quality. Its files are the same on every
 * machine.
 *
 * <p>Untrained, it replies with one made-up word as a question, such as "Bako?", which is enough for a teacher. After a
 * comma it writes digits and commas and never stops. LoRA teaches it short labels in a few dozen steps.
 */
public final class TinyModel {
    public static final String NAME = "tiny";
    public static final int CONTEXT_LENGTH = TinyWeights.CONTEXT_LENGTH;
    public static final int END_TOKEN = ByteTokenizer.END;

    private TinyModel() {}

    /** Installs the model in the Forge home that the argument names, for tests in other languages. */
    public static void main(String[] arguments) throws IOException {
        install(Path.of(arguments[0]));
    }

    /** Returns the catalogue entry of a copy that is deleted when the JVM exits. */
    public static CatalogueModel temporary() {
        try {
            Path folder = Files.createTempDirectory("tiny-model");
            folder.toFile().deleteOnExit();
            CatalogueModel model = write(folder);
            FileEntry.scan(folder)
                    .forEach(file -> folder.resolve(file.path()).toFile().deleteOnExit());
            return model;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Writes the model as a Hugging Face folder, and returns its catalogue entry. */
    public static CatalogueModel write(Path folder) throws IOException {
        Files.createDirectories(folder);
        ByteTokenizer.write(folder);
        TinyWeights.write(folder);
        return new CatalogueModel(
                NAME,
                "file://" + folder.toAbsolutePath(),
                FileEntry.contentHash(FileEntry.scan(folder)),
                null,
                Json.object().put("learning_rate", 1e-3).put("batch_size", 2));
    }

    /**
     * Appends the model to a home's {@code config.yaml}. It also replaces the built-in model there, so that the shipped
     * examples and templates run on it unchanged.
     */
    public static void install(Path home) throws IOException {
        ObjectNode entry = Json.CAMEL.valueToTree(write(home.resolve("tiny-model")));
        Files.writeString(
                home.resolve("config.yaml"),
                "\nmodels: " + List.of(entry, entry.deepCopy().put("name", Catalogue.SMOLLM2.name())) + "\n",
                StandardOpenOption.CREATE,
                StandardOpenOption.APPEND);
    }
}
