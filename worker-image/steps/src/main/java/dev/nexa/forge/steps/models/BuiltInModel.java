package dev.nexa.forge.steps.models;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.IOException;
import java.nio.file.Path;

/**
 * Downloads the built-in model outside any step, and so without an API server, for the release archive and the tests.
 */
public final class BuiltInModel implements ModelContext {
    private final HubFiles hub;

    private BuiltInModel(Settings settings) {
        hub = new HubFiles(settings.sources(), System.getenv());
    }

    /** Prints the path of the model's folder. The argument is a configuration file, which may name a mirror of the Hub. */
    public static void main(String[] arguments) throws InterruptedException {
        try {
            System.out.println(
                    locate(arguments.length == 0 ? Settings.defaults() : Settings.load(Path.of(arguments[0]))));
        } catch (StepFailure | InvalidFileException e) {
            System.err.println(e.getMessage());
            System.exit(1);
        }
    }

    /** Returns a context for work outside any step. */
    public static ModelContext context() {
        return new BuiltInModel(Settings.defaults());
    }

    public static Path locate() throws InterruptedException {
        return locate(Settings.defaults());
    }

    /** Downloads the model's files from the public Hub into a folder. The caller checks their hash. */
    public static void download(Path target) throws IOException {
        new BuiltInModel(Settings.defaults()).fetchWeights(Catalogue.SMOLLM2, target);
    }

    private static Path locate(Settings settings) throws InterruptedException {
        return new ModelCache(System.getenv()).locate(Catalogue.SMOLLM2, new BuiltInModel(settings));
    }

    @Override
    public CatalogueModel model(String name) {
        return Catalogue.BUILT_IN.find(name).orElseThrow();
    }

    @Override
    public void fetchWeights(CatalogueModel model, Path target) throws IOException {
        hub.fetchUnsharded(HubModel.parse(model.weights()), target);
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
