package dev.nexa.forge.steps.train;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.GgufModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.formats.TokenizerFiles;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.backends.PythonProcess;
import dev.nexa.forge.steps.backends.ServerCommand;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes the step's checkpoint of the weights that Axolotl has saved. {@code base} is what it started from. */
record AxolotlOutput(TrainOutput output, Path base, ChatTokenizer tokenizer, StepContext context) {
    private static final String OF_ADAPTER = "adapter_config\\.json|adapter_model\\.safetensors";
    private static final String OF_MODEL = "config\\.json|model.*\\.safetensors(\\.index\\.json)?";

    /** Checks before training that the requested exports can be written. */
    void requireWritable() {
        if (!output.exports(TrainParams.Export.GGUF)) {
            return;
        }
        try {
            ModelFiles files = ModelFiles.open(base);
            GgufModel.requireWritable(files.config(), files.tokenizer());
            if (Json.orEmpty(output.start().params().axolotl())
                    .propertyStream()
                    .anyMatch(setting -> setting.getKey().matches("peft_use_.*|lora_.*(pattern|to_save|parameters)"))) {
                throw new EngineException("it cannot merge this variant of LoRA.");
            }
        } catch (EngineException e) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "export: Forge's engine writes the GGUF file, and " + e.getMessage()
                            + " Export `merged`, and convert that with llama.cpp",
                    e);
        }
    }

    Checkpoint write(Path weights, TrainingData<?> data) throws IOException, InterruptedException {
        context.progress(Progress.of("writing the checkpoint"));
        TrainParams params = output.start().params();
        boolean full = Recipe.of(params).full();
        Path folder = context.output("checkpoint").folder();
        try (Stream<Path> saved = Files.list(weights)) {
            for (Path file : saved.toList()) {
                if (String.valueOf(file.getFileName()).matches(full ? OF_MODEL : OF_ADAPTER)) {
                    Files.move(file, folder.resolve(file.getFileName()));
                }
            }
        }
        if (!Files.exists(folder.resolve(full ? "model.safetensors" : "adapter_model.safetensors"))
                && !Files.exists(folder.resolve("model.safetensors.index.json"))) {
            throw new StepFailure(FailureReason.INVALID_OUTPUT, "Axolotl has saved no weights");
        }
        tokenizer.save(folder);
        if (full) {
            writeEndTokens(folder, tokenizer);
        } else {
            Checkpoint.nameBase(folder, output.start().base());
        }
        Checkpoint checkpoint = Checkpoint.recordBase(folder, output.start().base());
        if (!full && output.exports(TrainParams.Export.MERGED)) {
            merge(base, folder, checkpoint.merged(), params.precision(), context);
        }
        if (output.exports(TrainParams.Export.GGUF)) {
            try (ChatModel model =
                    checkpoint.loadTuned(Models.forBackend(AxolotlTraining.precision(params, context)), context)) {
                output.writeGguf(model, checkpoint.gguf(), data);
            }
        }
        return checkpoint;
    }

    /** Merges an adapter into its base with PEFT, which knows every family. */
    static void merge(Path base, Path adapter, Path target, @Nullable Precision precision, StepContext context)
            throws IOException, InterruptedException {
        List<String> arguments = List.of(
                "-m",
                "forge_backends.merge",
                base.toString(),
                adapter.toString(),
                target.toString(),
                ServerCommand.dtype(precision, Models.gpusForBackend(context)),
                String.valueOf(PeftFolder.hasQuantisedBase(adapter)));
        try (PythonProcess process = PythonEnvironment.of(Backend.AXOLOTL, "PEFT merges the adapter", context)
                .start(arguments, Files.createTempDirectory(context.scratch(), "merging"), Map.of(), context::log)) {
            if (process.await() != 0) {
                throw new StepFailure(
                        FailureReason.CODE_FAILED,
                        "PEFT did not merge the adapter; its last output:\n" + process.lastOutput());
            }
        }
        try (ChatTokenizer own = ChatTokenizer.open(
                base,
                TemplateOptions.exactly(TokenizerFiles.savedTemplate(adapter).orElse(null)))) {
            own.save(target);
            writeEndTokens(target, own);
        }
    }

    /** Axolotl keeps only the tokenizer's own, which need not be the one that ends a turn. */
    private static void writeEndTokens(Path folder, ChatTokenizer tokenizer) throws IOException {
        ObjectNode settings = Json.object();
        tokenizer.format().endTokens().stream().sorted().forEach(settings.putArray("eos_token_id")::add);
        JsonFiles.write(folder.resolve("generation_config.json"), settings);
    }
}
