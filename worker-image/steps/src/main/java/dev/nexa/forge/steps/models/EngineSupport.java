package dev.nexa.forge.steps.models;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.HuggingFaceConfig;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepContext;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What can be told of a model from its settings, before its weights are downloaded.
 *
 * @param config is missing for a GGUF file
 * @param adapter the folder of an adapter on those weights
 */
public record EngineSupport(JsonNode config, @Nullable Path adapter) {

    /** Takes a model as a parameter names it. */
    public static EngineSupport of(String name, StepContext context) throws InterruptedException {
        Optional<StepContext.Input> stored = context.storedModel(name);
        return stored.isPresent()
                ? of(Checkpoint.open(stored.get().folder()), context)
                : new EngineSupport(configOf(context.model(name), context), null);
    }

    public static EngineSupport of(Checkpoint checkpoint, ModelContext context) throws InterruptedException {
        if (checkpoint.isUploaded() || checkpoint.wholeModel().isPresent()) {
            return new EngineSupport(ModelCache.configIn(checkpoint.folder()).orElseGet(Json::object), null);
        }
        return new EngineSupport(
                configOf(checkpoint.baseEntry(context), context), checkpoint.isTuned() ? checkpoint.folder() : null);
    }

    private static JsonNode configOf(CatalogueModel model, ModelContext context) throws InterruptedException {
        return new ModelCache(System.getenv()).config(model, context).orElseGet(Json::object);
    }

    public boolean isEncoder() {
        return EncoderModel.isEncoder(config);
    }

    /** Whether it is a chat model in Hugging Face's format, which other backends can load. */
    public boolean isPortable() {
        return !isEncoder() && HuggingFaceConfig.isDecoder(config);
    }

    /** Returns what the engine lacks, if another backend could run the model. The engine reports any other problem. */
    public Optional<String> lack() {
        if (!isPortable()) {
            return Optional.empty();
        }
        try {
            return HuggingFaceConfig.unsupported(config)
                    .or(() -> Optional.ofNullable(adapter)
                            .flatMap(PeftFolder::unsupported)
                            .map(variant -> "Forge's engine lacks the adapter's " + variant));
        } catch (EngineException reportedWhenLoading) {
            return Optional.empty();
        }
    }
}
