package dev.nexa.forge.engine.lora;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.Safetensors;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.lora.LoraAdapter.Factors;
import dev.nexa.forge.engine.lora.LoraAdapter.Target;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.tensors.Tensors;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** A LoRA adapter as Hugging Face's PEFT library saves it. */
public final class PeftFolder {
    private static final String SETTINGS = "adapter_config.json";
    private static final String WEIGHTS = "adapter_model.safetensors";

    /** This is in the weights' metadata, because PEFT warns of any key in its settings that it does not know. */
    private static final String BASE_QUANTISATION = "base_quantization";

    private static final String NF4 = "nf4";

    private static final String INITIALISATION = "init_lora_weights";

    private static final List<String> VARIANTS = List.of(
            "use_dora", "use_rslora", "rank_pattern", "alpha_pattern", "alora_invocation_tokens", INITIALISATION);

    private PeftFolder() {}

    public static void write(Path folder, LoraAdapter adapter, String baseModelName) throws IOException {
        ObjectNode settings = JsonNodeFactory.instance
                .objectNode()
                .put("peft_type", "LORA")
                .put("task_type", "CAUSAL_LM")
                .put("base_model_name_or_path", baseModelName)
                .put("r", adapter.settings().rank())
                .put("lora_alpha", adapter.settings().alpha())
                .put("lora_dropout", adapter.settings().dropout())
                .put("bias", "none")
                .put("inference_mode", true);
        adapter.factors().keySet().stream()
                .map(target -> target.projection().moduleName())
                .distinct()
                .forEach(settings.putArray("target_modules")::add);
        JsonFiles.write(folder.resolve(SETTINGS), settings);

        Map<String, Tensor> tensors = new LinkedHashMap<>();
        adapter.factors().forEach((target, factors) -> {
            tensors.put(name(target, "A"), factors.a());
            tensors.put(name(target, "B"), factors.b());
        });
        Map<String, String> metadata = adapter.hasQuantisedBase() ? Map.of(BASE_QUANTISATION, NF4) : Map.of();
        Safetensors.write(folder.resolve(WEIGHTS), tensors, ScalarType.Float, metadata);
    }

    /** Whether the adapter in this folder was trained on the 4-bit values of its base. */
    public static boolean hasQuantisedBase(Path folder) {
        return Safetensors.open(folder.resolve(WEIGHTS))
                .metadata(BASE_QUANTISATION)
                .equals(NF4);
    }

    /** The placement is the model's. An adapter that is put on a quantised model belongs to that from then on. */
    public static LoraAdapter read(Path folder, LlamaConfig config, Placement placement) {
        Path settingsFile = folder.resolve(SETTINGS);
        JsonNode settings = JsonFiles.read(settingsFile);
        refuseVariants(settings, settingsFile);
        int rank = JsonFiles.positive(settings, "r", settingsFile);
        Safetensors weights = Safetensors.open(folder.resolve(WEIGHTS));
        LoraAdapter.Settings stored = new LoraAdapter.Settings(
                rank,
                settings.path("lora_alpha").asDouble(8),
                settings.path("lora_dropout").asDouble(),
                placement.quantised() || hasQuantisedBase(folder));
        return TensorOwner.build(owner -> {
            Set<String> unread = weights.names();
            TensorSource placed = (name, shape) -> {
                unread.remove(name);
                return owner.keep(() -> Tensors.place(weights.read(name, shape), LoraAdapter.placement(placement)));
            };
            Map<Target, Factors> factors = new LinkedHashMap<>();
            for (Target target : LoraAdapter.targets(config, config.projections())) {
                if (unread.contains(name(target, "A"))) {
                    Tensor a = placed.read(
                            name(target, "A"), rank, target.projection().inputs(config));
                    Tensor b =
                            placed.read(name(target, "B"), target.projection().outputs(config), rank);
                    factors.put(target, new Factors(a, b));
                }
            }
            if (!unread.isEmpty()) {
                throw new EngineException("%s has the tensor %s, which fits no linear layer of this model."
                        .formatted(folder.resolve(WEIGHTS), unread.iterator().next()));
            }
            return new LoraAdapter(config, stored, factors, owner);
        });
    }

    /** Returns a setting of this adapter that PEFT has and the engine lacks, if there is one. */
    public static Optional<String> unsupported(Path folder) {
        return firstSet(
                folder,
                Stream.concat(
                        VARIANTS.stream(),
                        Stream.of(
                                "modules_to_save",
                                "target_parameters",
                                "trainable_token_indices",
                                "layer_replication")));
    }

    /** Returns a setting with which PEFT changes the base model itself, if there is one. */
    public static Optional<String> changeOfBase(Path folder) {
        return firstSet(
                folder, Stream.of("modules_to_save", "trainable_token_indices", "layer_replication", INITIALISATION));
    }

    private static Optional<String> firstSet(Path folder, Stream<String> variants) {
        JsonNode settings = JsonFiles.read(folder.resolve(SETTINGS));
        return variants.filter(variant -> isSet(settings, variant)).findFirst();
    }

    private static boolean isSet(JsonNode settings, String variant) {
        if (variant.equals(INITIALISATION)) {
            // These take the adapter's first values out of the base's weights.
            return settings.path(variant).asText().matches("(?i)pissa.*|olora|corda|loftq|lora_ga");
        }
        return settings.path(variant).asBoolean() || !settings.path(variant).isEmpty();
    }

    private static void refuseVariants(JsonNode settings, Path file) {
        String type = settings.path("peft_type").asText("missing");
        if (!type.equals("LORA")) {
            throw new EngineException("%s: peft_type is %s, but only LORA is supported.".formatted(file, type));
        }
        for (String variant : VARIANTS) {
            if (isSet(settings, variant)) {
                throw new EngineException("%s sets %s, which is not supported.".formatted(file, variant));
            }
        }
    }

    private static String name(Target target, String factor) {
        return "base_model.model." + target.projection().path(target.layer()) + ".lora_" + factor + ".weight";
    }
}
