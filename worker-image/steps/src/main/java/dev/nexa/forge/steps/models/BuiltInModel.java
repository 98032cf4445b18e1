package dev.nexa.forge.steps.models;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Path;

/** Fetches the built-in model outside any step, as a release and the cluster's tests need it. */
public final class BuiltInModel implements ModelContext {
    private BuiltInModel() {}

    /** Prints where its file is. */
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

    @Override
    public CatalogueModel model(String name) {
        return Catalogue.BUILT_IN.find(name).orElseThrow();
    }

    @Override
    public void fetchWeights(CatalogueModel model, Path target) throws IOException {
        throw new IOException("only a step can fetch " + model.weights());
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
