package dev.nexa.forge.steps.train;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.TokenizerFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.BackendFiles;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * What Forge does before and after Axolotl's container. Axolotl gets rows that are already tokens and labels, so the
 * same rows are dropped, and the same tokens learned, as with Forge's engine.
 */
public final class AxolotlTraining {
    private static final int NOT_LEARNED = -100;

    private final StartingModel start;
    private final TrainParams params;
    private final StepContext context;
    private final Recipe recipe;
    private final TrainOutput output;
    private final Path configFile;
    private final AxolotlConfig files;

    /** {@code shared} is the folder that both containers see under the same path. */
    public AxolotlTraining(TrainParams given, StepContext context, Path shared) {
        this.start = StartingModel.of(given, Models.forBackend(given.precision()), context);
        this.params = start.params();
        this.context = context;
        this.recipe = Recipe.of(params);
        this.output = new TrainOutput(start, context.input("dataset"), context);
        this.configFile = shared.resolve(BackendFiles.AXOLOTL_CONFIG);
        this.files = new AxolotlConfig(
                shared.resolve(BackendFiles.MODEL),
                configFile.resolveSibling("train.jsonl"),
                configFile.resolveSibling("validation.jsonl"),
                configFile.resolveSibling("output"));
    }

    public void prepare(int gpus) throws IOException, InterruptedException {
        try (ChatModel model = start.load(Models.forBackend(params.precision()), context)) {
            output.requireWritable(model);
            TrainingData<Example> data = data(model, context::log);
            model.saveModel(files.model());
            write(data.examples(), files.rows());
            write(data.validationExamples(), files.validationRows());
            // JSON is valid YAML.
            JsonFiles.write(configFile, files.render(recipe, params.precision(), data, gpus));
        }
    }

    /** {@code gpus} is the number of GPUs that Axolotl's container held. */
    public StepResult collect(int gpus) throws IOException {
        double seconds = Duration.between(Files.getLastModifiedTime(configFile).toInstant(), Instant.now())
                        .toMillis()
                / 1000.0;
        Path weights = recipe.full() ? files.output() : files.model();
        Placement placement = StartingModel.forTraining(params, Models.forBackend(params.precision()));
        try (ChatModel model = Models.load(params.model(), weights, savedTemplate(), placement, context)) {
            if (!recipe.full()) {
                model.loadAdapter(files.output());
            }
            TrainingData<Example> data = data(model, note -> {});
            JsonNode state = JsonFiles.read(lastCheckpoint().resolve("trainer_state.json"));
            long tokens = Math.round(state.path("epoch").asDouble()
                    * data.examples().stream().mapToLong(Example::totalLength).sum());
            TrainMetrics metrics = TrainMetrics.of(
                    recipe, steps(state), state.path("max_steps").asInt(), tokens, seconds);
            return output.write(model, data, metrics, gpus * seconds / 3600);
        } catch (EngineException e) {
            throw new StepFailure(
                    FailureReason.INVALID_OUTPUT, "what Axolotl left cannot be used: " + e.getMessage(), e);
        }
    }

    private TrainingData<Example> data(ChatModel model, Consumer<String> notes) throws IOException {
        Rows rows = Rows.of(DatasetReader.of(context.input("dataset").folder(), params.columns()));
        return TrainingData.of(rows, model, params, notes);
    }

    /** Axolotl may save another template with a whole model, but the rows were rendered with this one. */
    private TemplateOptions savedTemplate() {
        return TemplateOptions.exactly(
                TokenizerFiles.savedTemplate(files.model()).orElse(null));
    }

    private static void write(List<Example> examples, Path file) throws IOException {
        try (Writer lines = Files.newBufferedWriter(file)) {
            for (Example example : Example.sequences(examples)) {
                ObjectNode row = Json.object();
                for (int position = 0; position < example.length(); position++) {
                    row.withArrayProperty("input_ids").add(example.token(position));
                    row.withArrayProperty("attention_mask").add(1);
                    row.withArrayProperty("labels")
                            .add(example.isTarget(position) ? example.token(position) : NOT_LEARNED);
                }
                lines.write(row + "\n");
            }
        }
    }

    private Path lastCheckpoint() throws IOException {
        try (Stream<Path> left = Files.list(files.output())) {
            return left.filter(path -> String.valueOf(path.getFileName()).matches("checkpoint-\\d+"))
                    .max(Comparator.comparingLong(
                            path -> Long.parseLong(path.toString().replaceFirst(".*-", ""))))
                    .orElseThrow(() -> new EngineException("there is no checkpoint with its losses."));
        }
    }

    private static ArrayNode steps(JsonNode state) {
        Map<Integer, ObjectNode> byNumber = new TreeMap<>();
        for (JsonNode entry : state.path("log_history")) {
            int number = entry.path("step").asInt();
            if (entry.has("loss")) {
                byNumber.put(
                        number,
                        Json.object()
                                .put("step", number)
                                .put("epoch", (int)
                                        Math.ceil(entry.path("epoch").asDouble()))
                                .put("loss", entry.get("loss").asDouble())
                                .put(
                                        "learning_rate",
                                        entry.path("learning_rate").asDouble()));
            } else if (entry.has("eval_loss") && byNumber.containsKey(number)) {
                byNumber.get(number)
                        .put("validation_loss", entry.get("eval_loss").asDouble());
            }
        }
        if (byNumber.isEmpty()) {
            throw new EngineException("it has logged no step.");
        }
        return Json.array().addAll(byNumber.values());
    }
}
