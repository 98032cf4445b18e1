package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The settings that a step may pass through to Axolotl. The others are about rows, batches, schedules and files, which
 * Forge decides, or would run code or send data elsewhere.
 */
final class AxolotlSettings {
    static final String MEANING =
            "Axolotl's own settings, up to 8,000 characters, for its optimizers, PEFT variants, attention, kernels, DDP and FSDP. They choose that backend.";

    private static final int MAX_LENGTH = 8_000;

    private static final Pattern PASSED = Pattern.compile(
            "optimizer|optim_.+|adam_.+|lora_(?!r$|alpha$|dropout$|model_dir$).+|loraplus_.+|peft_.+|embedding_lr.*|lr_groups"
                    + "|unfrozen_parameters|neftune_noise_alpha|attn_implementation|tf32|torch_compile.*|liger_.+"
                    + "|chunked_cross_entropy.*|cut_cross_entropy|gradient_checkpointing_kwargs|activation_offloading"
                    + "|ddp_.+|fsdp_config|gc_steps|plugins");

    private static final Pattern PLUGIN = Pattern.compile("axolotl\\.integrations\\.(liger|cut_cross_entropy)\\.\\w+");

    private AxolotlSettings() {}

    /** Returns null for none, and throws {@link IllegalArgumentException} for settings that are not passed through. */
    static @Nullable JsonNode checked(@Nullable JsonNode settings) {
        if (settings == null || Json.isAbsent(settings)) {
            return null;
        }
        if (!settings.isObject() || settings.toString().length() > MAX_LENGTH) {
            throw new IllegalArgumentException("'axolotl' must be a mapping of at most " + MAX_LENGTH + " characters");
        }
        settings.fieldNames().forEachRemaining(name -> {
            if (!PASSED.matcher(name).matches()) {
                throw new IllegalArgumentException(
                        "'axolotl' does not pass '" + name
                                + "' through: rows, batches, schedules, the adapter's size and files follow the step's own parameters. See docs/reference/backends.md");
            }
        });
        if (!settings.path("peft_init_lora_weights").asText().matches("|true|false|gaussian|orthogonal")) {
            throw new IllegalArgumentException(
                    "'axolotl' takes as 'peft_init_lora_weights' true, false, gaussian or orthogonal, which leave the base's weights as they are");
        }
        JsonNode plugins = settings.path("plugins");
        if (settings.has("plugins")
                && !(plugins.isArray()
                        && plugins.valueStream()
                                .allMatch(plugin ->
                                        PLUGIN.matcher(plugin.asText()).matches()))) {
            throw new IllegalArgumentException(
                    "'axolotl' takes as 'plugins' a list of Axolotl's own for Liger and Cut Cross Entropy");
        }
        return settings;
    }
}
