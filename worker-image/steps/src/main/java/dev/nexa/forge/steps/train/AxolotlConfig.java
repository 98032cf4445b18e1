package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.ModelMemory;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.stages.TrainParams;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Renders a recipe as the configuration of Axolotl 0.19. Its rows, batches and schedule are in the {@link AxolotlPlan}.
 *
 * @param model a Hugging Face folder
 * @param adapter the one that is trained further
 * @param gpus those of each node
 */
record AxolotlConfig(
        TrainParams params,
        Path folder,
        Path model,
        @Nullable Path adapter,
        int gpus,
        Strategy strategy) {
    enum Strategy {
        SINGLE,
        DDP,
        FSDP;

        /** Each device holds the whole model unless that would leave it under a third of its memory for activations. */
        static Strategy of(int processes, long parameters, TrainParams params, double gpuGib) {
            if (processes == 1) {
                return SINGLE;
            }
            double needed = params.method() == TrainParams.Method.QLORA
                    ? ModelMemory.quantisedGib(parameters)
                    : ModelMemory.gib(
                            parameters,
                            requireNonNullElse(params.precision(), Precision.BF16),
                            params.method() == TrainParams.Method.FULL);
            return needed > gpuGib * 2 / 3 || Json.orEmpty(params.axolotl()).has("fsdp_config") ? FSDP : DDP;
        }

        String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    ObjectNode render(Footprint footprint, int steps, int maxLength) {
        Recipe recipe = Recipe.of(params);
        ObjectNode config = Json.object()
                .put("base_model", model.toString())
                .put("tokenizer_config", folder.resolve(AxolotlPlan.TOKENIZER).toString())
                .put("output_dir", folder.resolve("output").toString())
                .put("sequence_len", maxLength)
                .put("max_steps", steps)
                .put("micro_batch_size", footprint.rows())
                .put("optimizer", "adamw_torch")
                .put("learning_rate", recipe.learningRate())
                .put("weight_decay", recipe.weightDecay())
                .put("max_grad_norm", recipe.maxGradNorm())
                .put("gradient_checkpointing", footprint.recomputing())
                .put("seed", Math.floorMod(recipe.seed(), Integer.MAX_VALUE))
                .put("logging_steps", 1)
                .put("include_tkps", false)
                .put("save_strategy", "no")
                .put("fp16", false);
        config.putObject("gradient_checkpointing_kwargs").put("use_reentrant", false);
        config.putArray("datasets")
                .addObject()
                .put("path", folder.resolve(AxolotlPlan.ROWS).toString());
        if (params.precision() != null) {
            config.put("bf16", params.precision() == Precision.BF16);
        }
        if (!recipe.full()) {
            adapter(config, recipe);
        }
        if (gpus == 0) {
            // These kernels are on by default, and need CUDA.
            config.put("lora_mlp_kernel", false)
                    .put("lora_qkv_kernel", false)
                    .put("lora_o_kernel", false)
                    .put("lora_embedding_kernel", false);
        }
        JsonNode own = Json.orEmpty(params.axolotl());
        own.forEachEntry((name, value) -> config.set(name, value.deepCopy()));
        config.withArrayProperty("plugins").add("forge_backends.plugin.ForgePlugin");
        config.remove("fsdp_config");
        if (strategy == Strategy.FSDP) {
            ObjectNode fsdp = config.put("fsdp_version", 2)
                    .putObject("fsdp_config")
                    .put("auto_wrap_policy", "TRANSFORMER_BASED_WRAP")
                    .put("reshard_after_forward", true)
                    .put("cpu_ram_efficient_loading", recipe.method() != TrainParams.Method.QLORA);
            own.path("fsdp_config").forEachEntry(fsdp::set);
            // The nodes share no disk, so the first must hold all of a snapshot and of the result.
            fsdp.put("state_dict_type", "FULL_STATE_DICT").put("final_state_dict_type", "FULL_STATE_DICT");
        }
        return config;
    }

    private void adapter(ObjectNode config, Recipe recipe) {
        config.put("adapter", "lora")
                .put("lora_r", recipe.loraRank())
                .put("lora_alpha", recipe.loraAlpha())
                .put("lora_dropout", recipe.loraDropout());
        if (recipe.moduleNames().isEmpty()) {
            // Axolotl's own search for linear layers misses those of GPT-2.
            config.put("lora_target_modules", "all-linear");
        } else {
            recipe.moduleNames().forEach(config.putArray("lora_target_modules")::add);
        }
        if (adapter != null) {
            config.put("lora_model_dir", adapter.toString());
        }
        if (recipe.method() == TrainParams.Method.QLORA) {
            config.put("adapter", "qlora").put("load_in_4bit", true);
            // The adapter is later merged into the engine's 4-bit values, whose scales are not quantised.
            config.putObject("bnb_config_kwargs")
                    .put("bnb_4bit_quant_type", "nf4")
                    .put("bnb_4bit_use_double_quant", false);
        }
    }
}
