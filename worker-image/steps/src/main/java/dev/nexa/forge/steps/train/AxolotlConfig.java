package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.stages.TrainParams;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Renders a recipe as the configuration of Axolotl 0.19. */
record AxolotlConfig(Path model, Path rows, Path validationRows, Path output) {
    /** Each of the {@code gpus} takes a batch of its own. */
    ObjectNode render(Recipe recipe, @Nullable Precision precision, TrainingData<Example> data, int gpus) {
        long rowsAStep = (long) recipe.batchSize() * recipe.gradientAccumulationSteps() * Math.max(1, gpus);
        int stepsAnEpoch = (int) ((Example.sequences(data.examples()).size() + rowsAStep - 1) / rowsAStep);
        int steps = recipe.settings().totalSteps(stepsAnEpoch);
        ObjectNode config = Json.object()
                .put("base_model", model.toString())
                .put("output_dir", output.toString())
                .put("dataset_prepared_path", output.resolveSibling("prepared").toString())
                // Axolotl would otherwise start a process for each of the node's cores, and the rows are already
                // tokenized.
                .put("dataset_num_proc", 1)
                .put("sequence_len", recipe.maxLength())
                .put("num_epochs", (steps + stepsAnEpoch - 1) / stepsAnEpoch)
                // Axolotl's own count leaves out the partial batch at the end of each epoch.
                .put("max_steps", steps)
                .put("micro_batch_size", recipe.batchSize())
                .put("gradient_accumulation_steps", recipe.gradientAccumulationSteps())
                .put("optimizer", "adamw_torch")
                .put("learning_rate", recipe.learningRate())
                .put("lr_scheduler", schedule(recipe.lrSchedule()))
                .put("warmup_ratio", recipe.warmupRatio())
                .put("weight_decay", recipe.weightDecay())
                .put("max_grad_norm", recipe.maxGradNorm())
                .put("gradient_checkpointing", recipe.activationCheckpointing())
                .put("seed", Math.floorMod(recipe.seed(), Integer.MAX_VALUE))
                .put("logging_steps", 1)
                // The losses are read from the last checkpoint, which must be kept as well as the best one.
                .put("save_total_limit", 2)
                .put("save_only_model", true);
        if (precision != null) {
            config.put("bf16", precision == Precision.BF16).put("fp16", false);
        }
        if (!recipe.full()) {
            adapter(config, recipe);
        }
        if (gpus == 0) {
            // These kernels are on by default, and need CUDA.
            config.put("lora_mlp_kernel", false).put("lora_qkv_kernel", false).put("lora_o_kernel", false);
        }
        dataset(config, "datasets", rows);
        if (data.validationExamples().isEmpty()) {
            return config.put("save_strategy", "epoch");
        }
        dataset(config, "test_datasets", validationRows);
        int every = requireNonNullElse(recipe.evalSteps(), stepsAnEpoch);
        config.put("eval_steps", every).put("save_steps", every);
        if (recipe.earlyStoppingPatience() != null) {
            config.put("early_stopping_patience", recipe.earlyStoppingPatience())
                    .put("load_best_model_at_end", true);
        }
        return config;
    }

    private static void adapter(ObjectNode config, Recipe recipe) {
        config.put("adapter", "lora")
                .put("lora_r", recipe.loraRank())
                .put("lora_alpha", recipe.loraAlpha())
                .put("lora_dropout", recipe.loraDropout());
        if (recipe.moduleNames().isEmpty()) {
            config.put("lora_target_linear", true);
        } else {
            recipe.moduleNames().forEach(config.putArray("lora_target_modules")::add);
        }
        if (recipe.method() == TrainParams.Method.QLORA) {
            config.put("adapter", "qlora").put("load_in_4bit", true);
            // The adapter is later merged into the engine's 4-bit values, whose scales are not quantised.
            config.putObject("bnb_config_kwargs")
                    .put("bnb_4bit_quant_type", "nf4")
                    .put("bnb_4bit_use_double_quant", false);
        }
    }

    /** With no {@code type}, rows are taken to be tokens and labels. */
    private static void dataset(ObjectNode config, String name, Path file) {
        config.putArray(name)
                .addObject()
                .put("path", file.toString())
                .put("ds_type", "json")
                .put("split", "train");
    }

    private static String schedule(TrainParams.Decay decay) {
        return switch (decay) {
            case LINEAR -> "linear";
            case COSINE -> "cosine";
            case CONSTANT -> "constant_with_warmup";
        };
    }
}
