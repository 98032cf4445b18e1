package dev.nexa.forge.steps;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.resources.Progress;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/** What model loading needs from its environment, in a step or in an endpoint. */
public interface ModelContext {
    /** Returns the entry for a catalogue name, a Hub id or an artifact, or throws a {@link StepFailure} if there is none. */
    CatalogueModel model(String name);

    /**
     * Downloads weights from S3, the Hub or the artifact store to the file or folder {@code target}, resuming a partial download. The
     * caller checks their hash.
     */
    void fetchWeights(CatalogueModel model, Path target) throws IOException, InterruptedException;

    /** Returns the model's {@code config.json} without its weights, if it has one that can be fetched. */
    default Optional<JsonNode> fetchConfig(CatalogueModel model) throws InterruptedException {
        return Optional.empty();
    }

    /** Returns the variables that say where other backends are, or may be installed. */
    default Map<String, String> environment() {
        return System.getenv();
    }

    Accelerator accelerator();

    /** Returns the GPUs that were asked for on this node. */
    default int requestedGpus() {
        return accelerator() == Accelerator.REQUIRED ? 1 : 0;
    }

    /** Tells billing that the model was placed on a GPU. */
    void usesGpu();

    /** Is called when the program that runs a model has died. A step finds that out with its next call. */
    default void modelLost(String cause) {
        log(cause);
    }

    /** This is cheap enough to call for every row, because only the latest progress is sent. */
    void progress(Progress progress);

    void log(String line);
}
