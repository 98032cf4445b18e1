package dev.nexa.forge.steps;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.resources.Progress;
import java.io.IOException;
import java.nio.file.Path;

/** What loading a model needs from its surroundings, in a step or in an endpoint. */
public interface ModelContext {
    /** The catalogue entry, or a {@link StepFailure} if there is none. */
    CatalogueModel model(String name);

    /** Writes weights that are in S3 or on the Hub as the file or the folder {@code target}, going on from what is there. The caller checks their hash. */
    void fetchWeights(CatalogueModel model, Path target) throws IOException, InterruptedException;

    Accelerator accelerator();

    /** Tells billing that the model went on a GPU. */
    void usesGpu();

    /** Cheap enough to call for every row: only the latest is sent. */
    void progress(Progress progress);

    void log(String line);
}
