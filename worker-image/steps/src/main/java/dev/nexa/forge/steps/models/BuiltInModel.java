package dev.nexa.forge.steps.models;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Hub;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;

/**
 * Downloads the built-in model outside any step, and so without an API server, for the release archive and the tests.
 */
public final class BuiltInModel implements ModelContext {
    private static final List<String> FILES = List.of(
            "config.json", "generation_config.json", "model.safetensors", "tokenizer.json", "tokenizer_config.json");
    private static final int TIMEOUT_MILLIS = 120_000;

    private BuiltInModel() {}

    /** Prints the path of the model's folder. */
    public static void main(String[] arguments) throws InterruptedException {
        try {
            System.out.println(locate());
        } catch (StepFailure e) {
            System.err.println(e.getMessage());
            System.exit(1);
        }
    }

    public static Path locate() throws InterruptedException {
        return new ModelCache(System.getenv()).locate(Catalogue.SMOLLM2, new BuiltInModel());
    }

    /** Downloads the model's files from the public Hub into a folder. The caller checks their hash. */
    public static void download(Path target) throws IOException {
        HubModel model = HubModel.parse(Catalogue.SMOLLM2.weights());
        Hub hub = Hub.ofModel(Settings.defaults().sources(), model.repository(), model.commit());
        Files.createDirectories(target);
        for (String name : FILES) {
            URLConnection connection = hub.file(name).toURL().openConnection();
            connection.setConnectTimeout(TIMEOUT_MILLIS);
            connection.setReadTimeout(TIMEOUT_MILLIS);
            try (InputStream content = connection.getInputStream()) {
                Files.copy(content, target.resolve(name), StandardCopyOption.REPLACE_EXISTING);
            } catch (IOException e) {
                throw new IOException("cannot download " + hub.file(name) + ": " + e, e);
            }
        }
    }

    @Override
    public CatalogueModel model(String name) {
        return Catalogue.BUILT_IN.find(name).orElseThrow();
    }

    @Override
    public void fetchWeights(CatalogueModel model, Path target) throws IOException {
        download(target);
    }

    @Override
    public Accelerator accelerator() {
        return Accelerator.NONE;
    }

    @Override
    public void usesGpu() {}

    @Override
    public void progress(Progress progress) {}

    @Override
    public void log(String line) {
        System.err.println(line);
    }
}
