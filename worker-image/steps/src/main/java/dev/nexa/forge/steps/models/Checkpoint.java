package dev.nexa.forge.steps.models;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.BaseModelFile;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.catalogue.HubName;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.TokenizerFiles;
import dev.nexa.forge.engine.generation.LiveDecoder;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The folder of an adapter or of a fully tuned model: what Hugging Face expects, and the record of its base. Two kinds of
 * folder are their own base: one with nothing but that record, and an uploaded model, which has no record.
 */
public record Checkpoint(Path folder, BaseModel base) {
    private static final String BASE_MODEL = BaseModelFile.NAME;
    private static final String ADAPTER_CONFIG = "adapter_config.json";
    private static final String CONFIG = "config.json";

    public record BaseModel(String name, String sha256) {}

    public static Checkpoint write(Path folder, ChatModel trained, CatalogueModel base, boolean full)
            throws IOException {
        if (full) {
            trained.saveModel(folder);
        } else {
            trained.saveAdapter(folder, base.name());
            nameBase(folder, base);
        }
        return recordBase(folder, base);
    }

    /** Names an adapter's base in its settings, as PEFT finds it on the Hub. */
    public static void nameBase(Path adapter, CatalogueModel base) throws IOException {
        // A copy of the built-in model is still that model on the Hub.
        Optional<HubModel> onHub = (base.sha256().equals(Catalogue.SMOLLM2.sha256()) ? Catalogue.SMOLLM2 : base)
                .hubModel()
                .filter(model -> model.path().isEmpty());
        ObjectNode settings = (ObjectNode) JsonFiles.read(adapter.resolve(ADAPTER_CONFIG));
        settings.put("base_model_name_or_path", onHub.map(HubModel::repository).orElse(base.name()));
        onHub.ifPresent(model -> settings.put("revision", model.commit()));
        JsonFiles.write(adapter.resolve(ADAPTER_CONFIG), settings);
    }

    /** Makes a checkpoint, in a new folder within {@code scratch}, that stands for this model as it is. */
    public static Checkpoint untuned(CatalogueModel model, Path scratch) throws IOException {
        Path folder = Files.createTempDirectory(scratch, "untuned");
        JsonFiles.write(folder.resolve(BASE_MODEL), Json.SNAKE.valueToTree(BaseModelFile.untuned(model)));
        return open(folder);
    }

    /** Makes a checkpoint of a folder that holds a tuned model, by recording what it was tuned from. */
    public static Checkpoint recordBase(Path folder, CatalogueModel base) throws IOException {
        Checkpoint checkpoint = new Checkpoint(folder, new BaseModel(base.name(), base.sha256()));
        JsonFiles.write(folder.resolve(BASE_MODEL), Json.SNAKE.valueToTree(checkpoint.base()));
        return checkpoint;
    }

    public static boolean isAt(Path folder) {
        return Files.exists(folder.resolve(BASE_MODEL));
    }

    public static Checkpoint open(Path folder) {
        if (!isAt(folder)) {
            UploadedModel.require(folder);
            return new Checkpoint(folder, new BaseModel("the uploaded model", ""));
        }
        if (Files.exists(folder.resolve(CONFIG))) {
            UploadedModel.requireSafetensors(folder);
        }
        JsonNode base = record(folder);
        if (!base.path("name").isTextual() || !base.path("sha256").isTextual()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA, "the checkpoint's " + BASE_MODEL + " must give a name and a sha256");
        }
        return new Checkpoint(
                folder,
                new BaseModel(base.path("name").asText(), base.path("sha256").asText()));
    }

    private static JsonNode record(Path folder) {
        try {
            return JsonFiles.read(folder.resolve(BASE_MODEL));
        } catch (EngineException e) {
            throw unusable(e);
        }
    }

    /** Returns whether it is a whole model that Forge did not train. */
    public boolean isUploaded() {
        return !isAt(folder);
    }

    /** Returns the file with the validation rows. It is absent if there were none. */
    public Path validationRows() {
        return folder.resolve("validation.parquet");
    }

    /**
     * Returns the folder with the adapter merged into its base as one Hugging Face model, if that export was requested.
     */
    public Path merged() {
        return folder.resolve("merged");
    }

    /** Returns false for a base model that is used as it is, which is then its own tuned model. */
    public boolean isTuned() {
        // A tuned model whose weights are lost must not pass for its base.
        return !isUploaded() && UploadedModel.names(folder).size() > 1;
    }

    /** Returns the Hugging Face folder with the whole tuned model. An adapter or an untuned base model has none. */
    public Optional<Path> wholeModel() {
        return isWhole() ? Optional.of(folder) : Optional.empty();
    }

    /** Works like {@link #baseWeights}, but first refuses a base that would not fit this placement. */
    public Path baseWeightsFitting(Placement placement, ModelContext context) throws InterruptedException {
        if (!isUploaded()) {
            MemoryCheck.on(placement).require(baseEntry(context), false);
        }
        return baseWeights(context);
    }

    /**
     * Returns the base's Hugging Face folder or GGUF file, downloading it if necessary. Its hash is checked, because an
     * adapter would load on other weights and produce nonsense.
     */
    public Path baseWeights(ModelContext context) throws InterruptedException {
        if (isUploaded()) {
            return UploadedModel.weightsIn(folder);
        }
        boolean stored = baseEntry(context).stored();
        Path weights = Models.locate(base.name(), context);
        return stored ? UploadedModel.weightsIn(weights) : weights;
    }

    /** Returns the entry of the base that it records. An uploaded model records none. */
    public CatalogueModel baseEntry(ModelContext context) {
        CatalogueModel offered = context.model(base.name());
        boolean namedByCommit =
                HubName.parse(base.name()).filter(HubName::pinned).isPresent();
        if (!namedByCommit && !offered.sha256().equals(base.sha256())) {
            throw new StepFailure(
                    FailureReason.MODEL_UNAVAILABLE,
                    "the checkpoint was trained on %s with the SHA-256 %s, but the catalogue's model of that name has %s"
                            .formatted(base.name(), base.sha256(), offered.sha256()));
        }
        return offered;
    }

    /**
     * Lays a step's template and variables over its own. A tuned model's template has the variables that it was trained
     * with.
     */
    public TemplateOptions template(@Nullable String source, @Nullable JsonNode variables) {
        if (!isTuned()) {
            JsonNode own = isUploaded() ? Json.object() : record(folder);
            return Models.template(
                    own.path("chat_template").textValue(), own.get("chat_template_kwargs"), source, variables);
        }
        try {
            return new TemplateOptions(
                    source != null
                            ? source
                            : TokenizerFiles.savedTemplate(folder).orElse(null),
                    (ObjectNode) Json.orEmpty(variables),
                    source != null);
        } catch (EngineException e) {
            throw unusable(e);
        }
    }

    public Path gguf() {
        return folder.resolve("model.gguf");
    }

    /** Loads the base with this checkpoint's template, which has the variables that it was trained with. */
    public ChatModel loadBase(Placement placement, ModelContext context) throws InterruptedException {
        return Models.load(
                base.name(), baseWeightsFitting(placement, context), template(null, null), placement, context);
    }

    /** Returns the tuned model. The base model is modified or closed, unless it is its own tuned model. */
    public ChatModel tune(ChatModel baseModel, ModelContext context) {
        if (!isTuned()) {
            return baseModel;
        }
        if (isWhole()) {
            baseModel.close();
            return loadWhole(baseModel.placement(), context);
        }
        try {
            baseModel.loadAdapter(folder);
            return baseModel;
        } catch (EngineException e) {
            baseModel.close();
            throw unusable(e);
        }
    }

    /** Serves it on a base that others share. */
    public LiveDecoder serveBeside(ChatModel baseModel) {
        try {
            return baseModel.serveBeside(isTuned() ? folder : null, template(null, null));
        } catch (EngineException e) {
            throw unusable(e);
        }
    }

    public ChatModel loadTuned(Placement placement, ModelContext context) throws InterruptedException {
        return isWhole() ? loadWhole(placement, context) : tune(loadBase(placement, context), context);
    }

    /**
     * Exports the tuned model to {@code target} as one Hugging Face folder. It may move this checkpoint's files there.
     */
    public void exportTo(Path target, @Nullable Precision precision, ModelContext context)
            throws IOException, InterruptedException {
        Folders.delete(target);
        if (isWhole() || (isTuned() && Files.exists(merged()))) {
            UploadedModel.requireSafetensors(isWhole() ? folder : merged());
            Files.createDirectories(requireNonNull(target.getParent()));
            Files.move(isWhole() ? folder : merged(), target);
            return;
        }
        EngineSupport.of(this, context).lack().ifPresent(why -> {
            throw new StepFailure(FailureReason.BACKEND_NEEDED, why + ", so it cannot merge the model for vLLM");
        });
        try (ChatModel model = loadTuned(Models.forBackend(precision), context)) {
            model.saveModel(target);
        }
    }

    private boolean isWhole() {
        return !isUploaded() && Files.exists(folder.resolve(CONFIG)) && !Files.exists(folder.resolve(ADAPTER_CONFIG));
    }

    private ChatModel loadWhole(Placement placement, ModelContext context) {
        return Models.load("the tuned " + base.name(), folder, TemplateOptions.NONE, placement, context);
    }

    private static StepFailure unusable(EngineException cause) {
        return new StepFailure(
                FailureReason.INVALID_DATA, "the checkpoint cannot be used: " + cause.getMessage(), cause);
    }
}
