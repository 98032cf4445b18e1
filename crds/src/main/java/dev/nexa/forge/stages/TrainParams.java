package dev.nexa.forge.stages;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Schema;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Fine-tunes a model. A setting that is left out comes from the model's catalogue entry, else the general default. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@RecordBuilder
public record TrainParams(
        @JsonPropertyDescription("The model to start from: " + ModelName.FORMS) @Required @ModelName
        String model,

        @JsonPropertyDescription(
                "Passes over the training rows. By default 3, and for an encoder with few rows up to 10.")
        @Min(1)
        @Nullable
        Integer epochs,

        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription("Fixes the initial adapter and the order of the rows. By default 0.") @Nullable
        Long seed,

        @JsonPropertyDescription(
                "The peak learning rate. By default the model's own, else 0.0002; for `full`, 0.00002; for `dpo` and `kto`, a tenth of that; for an encoder, 0.0001 to 0.00002 by its size.")
        @Min(1e-9)
        @Nullable
        Double learningRate,

        @JsonPropertyDescription("Rows for each micro-batch. By default 8, and for an encoder 32.") @Min(1) @Nullable
        Integer batchSize,

        @JsonPropertyDescription("The rank of the LoRA adapter. By default 16.") @Min(1) @Max(1024) @Nullable
        Integer loraRank,

        @JsonPropertyDescription("The adapter is scaled by this over its rank. By default twice the rank.")
        @Min(1)
        @Nullable
        Integer loraAlpha,

        @JsonPropertyDescription(
                "Rows of more tokens are dropped and counted; by default 2048. Plain text is cut into windows of this size. An encoder truncates and counts them, by default at its own limit.")
        @Min(2)
        @Nullable
        Integer maxLength,

        @JsonPropertyDescription(
                "What is trained: a `lora` adapter, the default for a chat model; with `qlora` the same on a base that is kept in 4 bits; every weight with `full`, the default for an encoder; or only an encoder's `head`, which is quick.")
        @Nullable
        Method method,

        @JsonPropertyDescription("Micro-batches for each update. By default 1.") @Min(1) @Nullable
        Integer gradientAccumulationSteps,

        @JsonPropertyDescription("What the rate does after its warm-up. By default `linear`, which falls towards zero.")
        @Nullable
        Decay lrSchedule,

        @JsonPropertyDescription("The fraction of the steps over which the learning rate warms up. By default 0.05.")
        @Min(0)
        @Max(1)
        @Nullable
        Double warmupRatio,

        @JsonPropertyDescription("AdamW's weight decay, which spares gains and biases. By default 0.") @Min(0) @Nullable
        Double weightDecay,

        @JsonPropertyDescription("Larger gradients are scaled down to this norm. By default 1; 0 turns it off.")
        @Min(0)
        @Nullable
        Double maxGradNorm,

        @JsonPropertyDescription(Precision.MEANING) @Nullable
        Precision precision,

        @JsonPropertyDescription(
                "Computes each layer twice rather than keep its activations. By default with `qlora`, and after running out of memory.")
        @Nullable
        Boolean activationCheckpointing,

        @JsonPropertyDescription(
                "The fraction of rows to hold back, where the dataset has no validation split. By default none.")
        @Min(0)
        @Max(0.9)
        @Nullable
        Double validationFraction,

        @JsonPropertyDescription("Steps between two measures of the validation loss. By default an epoch's.")
        @Min(1)
        @Nullable
        Integer evalSteps,

        @JsonPropertyDescription(
                "Stops after so many validation losses in a row that are no better, and keeps the best weights.")
        @Min(1)
        @Nullable
        Integer earlyStoppingPatience,

        @JsonPropertyDescription(
                "Steps between two snapshots to resume from. By default one is saved every five minutes.")
        @Min(1)
        @Nullable
        Integer saveSteps,

        @JsonPropertyDescription("More forms of the result: `merged`, a whole Hugging Face model, and `gguf`.")
        @Nullable
        List<Export> export,

        @JsonPropertyDescription("The tensor type of the GGUF file's matrices: `q4_0` has 4 bits. By default `q8_0`.")
        @Nullable
        GgufType ggufType,

        @JsonPropertyDescription(
                "`hf` is Forge's engine. By default that trains, and `axolotl` does for several GPUs or nodes and for a family that the engine lacks.")
        @Nullable
        Backend backend,

        @JsonPropertyDescription(ChatTemplates.TEMPLATE) @Nullable
        String chatTemplate,

        @JsonPropertyDescription(ChatTemplates.VARIABLES) @Nullable
        JsonNode chatTemplateKwargs,

        @JsonPropertyDescription(DataOptions.MAX_DROPPED + " By default " + DataOptions.DEFAULT_MAX_DROPPED + ".")
        @Min(0)
        @Max(1)
        @Nullable
        Double maxDropped,

        @JsonPropertyDescription(
                "The number of updates, in place of `epochs`. The rows are repeated as often as that takes.")
        @Min(1)
        @Max(1_000_000)
        @Nullable
        Integer maxSteps,

        @JsonPropertyDescription(
                "The linear layers that the adapter changes, under PEFT's names. By default `[all-linear]`.")
        @Nullable
        List<TargetModule> targetModules,

        @JsonPropertyDescription("The probability with which training drops each input of the adapter. By default 0.")
        @Min(0)
        @Max(0.9)
        @Nullable
        Double loraDropout,

        @JsonPropertyDescription(
                "What a chat model learns: answers with `sft`, the default; preference pairs with `dpo`; answers labelled good or bad with `kto`; plain `text`; or a `teacher`'s token probabilities with `distill`.")
        @Nullable
        TrainObjective objective,

        @JsonPropertyDescription(
                "For `dpo` and `kto`: a larger value keeps the model closer to where it started. By default 0.1.")
        @Min(0.001)
        @Max(10)
        @Nullable
        Double beta,

        @JsonPropertyDescription(
                "For `distill`: the model to learn from, with the same vocabulary. It is " + ModelName.FORMS)
        @ModelName
        @Nullable
        String teacher,

        @JsonPropertyDescription("For `distill`: softens both models' distributions. By default 2.")
        @Min(0.1)
        @Max(100)
        @Nullable
        Double temperature,

        @JsonPropertyDescription(
                "For `distill`: the share of the loss that is the ordinary cross-entropy of the answers. By default 0.5.")
        @Min(0)
        @Max(1)
        @Nullable
        Double ceWeight,

        @JsonPropertyDescription(AxolotlSettings.MEANING) @Nullable
        JsonNode axolotl) {

    /** This applies if neither the step nor the catalogue sets {@code epochs}. */
    public static final int DEFAULT_EPOCHS = 3;

    public static final int DEFAULT_BATCH_SIZE = 8;

    public static final int DEFAULT_MAX_LENGTH = 2048;
    public static final double DEFAULT_LORA_LEARNING_RATE = 2e-4;

    /** @deprecated Use {@link #DEFAULT_EPOCHS}. */
    @Deprecated
    public static final int USUAL_EPOCHS = DEFAULT_EPOCHS;

    /** What is trained. */
    public enum Method {
        @JsonProperty("lora")
        LORA,
        @JsonProperty("full")
        FULL,
        /** Only an encoder's classification head. */
        @JsonProperty("head")
        HEAD,
        /** An adapter on a base that is frozen in 4 bits. */
        @JsonProperty("qlora")
        QLORA;

        public boolean trainsAdapter() {
            return this == LORA || this == QLORA;
        }
    }

    /** A linear layer that each of a decoder's layers has. Phi has the two fused ones in place of their parts. */
    public enum TargetModule {
        @JsonProperty("all-linear")
        ALL_LINEAR,
        @JsonProperty("q_proj")
        Q_PROJ,
        @JsonProperty("k_proj")
        K_PROJ,
        @JsonProperty("v_proj")
        V_PROJ,
        @JsonProperty("o_proj")
        O_PROJ,
        @JsonProperty("gate_proj")
        GATE_PROJ,
        @JsonProperty("up_proj")
        UP_PROJ,
        @JsonProperty("down_proj")
        DOWN_PROJ,
        @JsonProperty("qkv_proj")
        QKV_PROJ,
        @JsonProperty("gate_up_proj")
        GATE_UP_PROJ
    }

    /** The learning rate schedule after warm-up. */
    public enum Decay {
        @JsonProperty("linear")
        LINEAR,
        @JsonProperty("cosine")
        COSINE,
        @JsonProperty("constant")
        CONSTANT
    }

    /** A form of the whole tuned model. */
    public enum Export {
        @JsonProperty("merged")
        MERGED,
        @JsonProperty("gguf")
        GGUF
    }

    /** The tensor types that a GGUF file can be written in. */
    public enum GgufType {
        @JsonProperty("q8_0")
        Q8_0,
        @JsonProperty("f16")
        F16,
        @JsonProperty("bf16")
        BF16,
        @JsonProperty("f32")
        F32,
        @JsonProperty("q4_0")
        Q4_0
    }

    public TrainParams {
        if (backend == Backend.VLLM) {
            throw new IllegalArgumentException("the backend vllm only serves; train takes hf or axolotl");
        }
        if (method == Method.FULL
                && Stream.of(loraRank, loraAlpha, loraDropout, targetModules).anyMatch(Objects::nonNull)) {
            throw new IllegalArgumentException(
                    "'method: full' trains no adapter, so it takes no 'lora_rank', 'lora_alpha', 'lora_dropout' or 'target_modules'");
        }
        if (epochs != null && maxSteps != null) {
            throw new IllegalArgumentException("'epochs' and 'max_steps' both set how long to train; give one of them");
        }
        if (targetModules != null
                && (targetModules.isEmpty()
                        || (targetModules.size() > 1 && targetModules.contains(TargetModule.ALL_LINEAR)))) {
            throw new IllegalArgumentException(
                    "'target_modules' takes the names of some layers, or 'all-linear' alone");
        }
        if (method == Method.HEAD
                && Stream.of(
                                epochs,
                                learningRate,
                                batchSize,
                                loraRank,
                                loraAlpha,
                                loraDropout,
                                targetModules,
                                maxSteps,
                                gradientAccumulationSteps,
                                lrSchedule,
                                warmupRatio,
                                weightDecay,
                                maxGradNorm,
                                activationCheckpointing,
                                evalSteps,
                                earlyStoppingPatience,
                                saveSteps)
                        .anyMatch(Objects::nonNull)) {
            throw new IllegalArgumentException(
                    "'method: head' fits a logistic regression and chooses its settings itself, so it takes none for epochs, batches, steps, the optimiser or LoRA");
        }
        if (ggufType != null && (export == null || !export.contains(Export.GGUF))) {
            throw new IllegalArgumentException("'gguf_type' needs 'export: [gguf]'");
        }
        axolotl = AxolotlSettings.checked(axolotl);
        if (axolotl != null && backend != null && backend != Backend.AXOLOTL) {
            throw new IllegalArgumentException("'axolotl' has settings for that backend, and the step names another");
        }
        if ((backend == Backend.AXOLOTL || axolotl != null) && method == Method.HEAD) {
            throw new IllegalArgumentException("the backend axolotl trains no encoders, so it takes no 'method: head'");
        }
        requireFitting(
                requireNonNullElse(objective, TrainObjective.SFT),
                method,
                beta,
                teacher,
                temperature != null || ceWeight != null);
        ChatTemplates.requireSource(chatTemplate);
        chatTemplateKwargs = ChatTemplates.variables(chatTemplateKwargs);
    }

    public TrainParams(
            String model,
            @Nullable Integer epochs,
            @Nullable Columns columns,
            @Nullable Long seed,
            @Nullable Double learningRate,
            @Nullable Integer batchSize,
            @Nullable Integer loraRank,
            @Nullable Integer loraAlpha,
            @Nullable Integer maxLength,
            @Nullable Method method,
            @Nullable Integer gradientAccumulationSteps,
            @Nullable Decay lrSchedule,
            @Nullable Double warmupRatio,
            @Nullable Double weightDecay,
            @Nullable Double maxGradNorm,
            @Nullable Precision precision,
            @Nullable Boolean activationCheckpointing,
            @Nullable Double validationFraction,
            @Nullable Integer evalSteps,
            @Nullable Integer earlyStoppingPatience,
            @Nullable Integer saveSteps,
            @Nullable List<Export> export,
            @Nullable GgufType ggufType,
            @Nullable Backend backend) {
        this(
                model,
                epochs,
                columns,
                seed,
                learningRate,
                batchSize,
                loraRank,
                loraAlpha,
                maxLength,
                method,
                gradientAccumulationSteps,
                lrSchedule,
                warmupRatio,
                weightDecay,
                maxGradNorm,
                precision,
                activationCheckpointing,
                validationFraction,
                evalSteps,
                earlyStoppingPatience,
                saveSteps,
                export,
                ggufType,
                backend,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    /** Sets up LoRA, with the defaults of the other settings. */
    public TrainParams(
            String model,
            @Nullable Integer epochs,
            @Nullable Columns columns,
            @Nullable Long seed,
            @Nullable Double learningRate,
            @Nullable Integer batchSize,
            @Nullable Integer loraRank,
            @Nullable Integer loraAlpha,
            @Nullable Integer maxLength) {
        this(
                model,
                epochs,
                columns,
                seed,
                learningRate,
                batchSize,
                loraRank,
                loraAlpha,
                maxLength,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    public TrainObjective effectiveObjective() {
        return requireNonNullElse(objective, TrainObjective.SFT);
    }

    private static void requireFitting(
            TrainObjective objective,
            @Nullable Method method,
            @Nullable Double beta,
            @Nullable String teacher,
            boolean tunesDistillation) {
        if (objective != TrainObjective.SFT && method == Method.HEAD) {
            throw new IllegalArgumentException("'method: head' trains a classifier, so it takes no 'objective'");
        }
        if (beta != null && !objective.learnsPreferences()) {
            throw new IllegalArgumentException("'beta' needs 'objective: dpo' or 'objective: kto'");
        }
        if (objective == TrainObjective.DISTILL && teacher == null) {
            throw new IllegalArgumentException("'objective: distill' needs a 'teacher'");
        }
        if (objective != TrainObjective.DISTILL && (teacher != null || tunesDistillation)) {
            throw new IllegalArgumentException("'teacher', 'temperature' and 'ce_weight' need 'objective: distill'");
        }
    }

    /** Refuses settings for training a model that are kept elsewhere than in a train step, at {@code pointer}. */
    public static void requireSettings(JsonNode settings, String model, String pointer) {
        List<Fault> faults = new ArrayList<>();
        JsonNode params =
                settings instanceof ObjectNode given ? given.deepCopy().put("model", model) : settings;
        Schema.SNAKE.conform(params, TrainParams.class, pointer, value -> false, faults);
        if (Backend.foreignIn(settings).isPresent() || settings.hasNonNull("axolotl")) {
            faults.add(new Fault(pointer + "/backend", "only a train step can choose another backend"));
        }
        if (!faults.isEmpty()) {
            throw new IllegalArgumentException(Fault.summary(faults));
        }
    }
}
