package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.failures.DivergedException;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.engine.text.Vocabularies;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.stages.TrainParamsBuilder;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Trains a chat model with Axolotl. Every node of a group runs this, and the first has the result. */
record AxolotlTraining(StepContext.Input dataset, String why, StepContext context) {

    /** Returns the step's precision, or its device's default. */
    static Precision precision(TrainParams params, StepContext context) {
        return requireNonNullElse(
                params.precision(), Models.gpusForBackend(context) > 0 ? Precision.BF16 : Precision.FP32);
    }

    StepResult run(TrainParams given) throws IOException, InterruptedException {
        long began = System.nanoTime();
        PythonEnvironment.require(Backend.AXOLOTL, why, context);
        if (given.method() == TrainParams.Method.HEAD) {
            throw TrainStep.noEncoder(given);
        }
        Rows rows = Rows.forChatModel(dataset.folder(), given, context);
        RowFit.require(rows.all(), given);
        StartingModel start = StartingModel.of(
                TrainParamsBuilder.builder(given).backend(Backend.AXOLOTL).build(),
                Models.forBackend(precision(given, context)),
                context);
        try {
            Path base = Models.asFolder(given.model(), start.weights(), precision(given, context), context);
            try (ChatTokenizer tokenizer = ChatTokenizer.open(base, start.template())) {
                AxolotlOutput output =
                        new AxolotlOutput(new TrainOutput(start, dataset, context), base, tokenizer, context);
                output.requireWritable();
                return train(
                        ObjectiveSetup.of(Recipe.of(start.params()), tokenizer, AnswerLoss::new), rows, output, began);
            }
        } catch (DivergedException e) {
            throw e;
        } catch (EngineException e) {
            throw Models.unavailable(given.model(), e);
        }
    }

    private <E> StepResult train(ObjectiveSetup<E> setup, Rows rows, AxolotlOutput output, long began)
            throws IOException, InterruptedException {
        StartingModel start = output.output().start();
        TrainParams params = start.params();
        Recipe recipe = Recipe.of(params);
        Optional<Teacher> teacher = teacher(params, output.tokenizer());
        int contextLength = Math.min(
                output.tokenizer().contextLength(),
                teacher.map(Teacher::contextLength).orElse(Integer.MAX_VALUE));
        TrainingData<E> data = TrainingData.of(rows, setup, contextLength, params, context::log);
        var unused = setup.loss(data.examples(), data.losses());

        int gpus = Models.gpusForBackend(context);
        int processes = context.member().nodes() * Math.max(1, gpus);
        Path folder = Files.createDirectories(context.scratch().resolve("axolotl"));
        AxolotlConfig config = new AxolotlConfig(
                params, folder, output.base(), adapter(start, folder), gpus, strategy(start, gpus, processes));
        context.log("%s, so Axolotl trains%s"
                .formatted(why, processes == 1 ? "" : ", with " + config.strategy() + " on " + processes + " devices"));
        output.tokenizer().save(folder.resolve(AxolotlPlan.TOKENIZER));
        AxolotlPlan<E> plan = new AxolotlPlan<>(folder, recipe, data);
        int steps = plan.writeRows();
        ObjectNode settings = plan.settings(params)
                .put("teacher", teacher.map(found -> found.folder().toString()).orElse(null))
                .put("context_length", contextLength)
                .put("gpus", gpus)
                .put("save_steps", params.saveSteps())
                .put("save_seconds", TrainingMonitor.SAVE_INTERVAL.toSeconds());
        Json.orEmpty(params.axolotl()).fieldNames().forEachRemaining(settings.putArray("passed_through")::add);
        runUntilItFits(settings, config, steps, Math.min(contextLength, recipe.maxLength()));
        if (context.member().rank() > 0) {
            return new StepResult(Map.of(), Usage.NONE, Map.of());
        }

        JsonNode result = JsonFiles.read(folder.resolve("result.json"));
        TrainMetrics metrics = TrainMetrics.of(
                recipe,
                List.of(Json.SNAKE.convertValue(result.path("steps"), TrainingStep[].class)),
                new TrainMetrics.Trainer(
                        Backend.AXOLOTL.label(),
                        result.path("version").asText(),
                        why,
                        processes,
                        config.strategy().label(),
                        params.axolotl()));
        Checkpoint checkpoint = output.write(Path.of(result.path("weights").asText()), data);
        double gpuHours =
                (System.nanoTime() - began) / 3600e9 * context.member().nodes() * gpus;
        return output.output().finish(checkpoint, result.path("parameters").asLong(), data, metrics, gpuHours);
    }

    /** The nodes of a group could not agree on another try. */
    private void runUntilItFits(ObjectNode settings, AxolotlConfig config, int steps, int maxLength)
            throws IOException, InterruptedException {
        PythonEnvironment python = PythonEnvironment.of(Backend.AXOLOTL, why, context);
        if (config.gpus() > 0) {
            context.usesGpu();
        }
        Recipe recipe = Recipe.of(config.params());
        Footprint footprint = TrainStep.footprint(recipe, context);
        while (true) {
            settings.put("micro_batch_size", footprint.rows())
                    .set("axolotl", config.render(footprint, steps, maxLength));
            JsonFiles.write(config.folder().resolve("plan.json"), settings);
            try {
                new AxolotlRun(config.folder(), config.gpus(), recipe, context).run(python);
                return;
            } catch (StepFailure e) {
                if (e.reason() != FailureReason.OUT_OF_MEMORY
                        || context.member().nodes() > 1) {
                    throw e;
                }
                footprint = footprint.smaller().orElseThrow(() -> e);
                context.log("Axolotl ran out of memory; training with " + footprint.describe());
            }
        }
    }

    private static AxolotlConfig.Strategy strategy(StartingModel start, int gpus, int processes)
            throws IOException, InterruptedException {
        if (Json.orEmpty(start.params().axolotl()).has("fsdp_config") && (gpus == 0 || processes == 1)) {
            throw new StepFailure(FailureReason.INVALID_SPEC, "'fsdp_config' needs several GPUs");
        }
        try (Stream<Path> files = Files.walk(start.weights())) {
            // Most models are stored with two bytes a parameter.
            long parameters = start.base()
                    .parameters()
                    .orElse(files.mapToLong(file -> file.toFile().length()).sum() / 2);
            return AxolotlConfig.Strategy.of(
                    processes,
                    parameters,
                    start.params(),
                    Gpus.memoryGb().filter(any -> gpus > 0).orElse(Double.POSITIVE_INFINITY));
        }
    }

    /** Copies the adapter that is trained further, with the step's dropout. */
    private static @Nullable Path adapter(StartingModel start, Path folder) throws IOException {
        Path parent = start.adapter().orElse(null);
        if (parent == null) {
            return null;
        }
        Json.orEmpty(start.params().axolotl()).fieldNames().forEachRemaining(name -> {
            if (name.matches("peft_.*|lora_(?!.*_kernel).*")) {
                throw new StepFailure(
                        FailureReason.INVALID_SPEC, "continuing an adapter cannot change its '" + name + "'");
            }
        });
        Path copy = Files.createDirectories(folder.resolve("parent"));
        Files.copy(parent.resolve("adapter_model.safetensors"), copy.resolve("adapter_model.safetensors"));
        ObjectNode settings = (ObjectNode) JsonFiles.read(parent.resolve("adapter_config.json"));
        JsonFiles.write(
                copy.resolve("adapter_config.json"),
                settings.put("lora_dropout", start.params().loraDropout()));
        return copy;
    }

    private record Teacher(Path folder, int contextLength) {}

    private Optional<Teacher> teacher(TrainParams params, ChatTokenizer student)
            throws IOException, InterruptedException {
        String name = params.teacher();
        if (name == null) {
            return Optional.empty();
        }
        Precision precision = precision(params, context);
        Checkpoint checkpoint = Models.checkpoint(name, context);
        Path weights = checkpoint.wholeModel().orElse(null);
        if (weights == null) {
            weights = checkpoint.isTuned()
                    ? StartingModel.merged(checkpoint, precision, Models.forBackend(precision), context)
                    : checkpoint.baseWeights(context);
        }
        Path folder = Models.asFolder(name, weights, precision, context);
        JsonNode config = JsonFiles.read(folder.resolve("config.json"));
        try (ChatTokenizer own = ChatTokenizer.open(folder, TemplateOptions.exactly("{{ messages }}"))) {
            Vocabularies.requireSame(
                    own.format().tokenizer(),
                    student.format().tokenizer(),
                    config.path("vocab_size")
                            .asInt(config.at("/text_config/vocab_size").asInt()));
            return Optional.of(new Teacher(folder, own.contextLength()));
        } catch (EngineException e) {
            throw Distillation.unfit(Recipe.of(params), e);
        }
    }
}
