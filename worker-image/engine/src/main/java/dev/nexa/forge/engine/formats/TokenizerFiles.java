package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The tokenizer and the chat template of a Hugging Face folder. */
public final class TokenizerFiles {
    private static final String TOKENIZER = "tokenizer.json";
    private static final String SETTINGS = "tokenizer_config.json";
    private static final String TEMPLATE = "chat_template.jinja";
    private static final String TOOL_USE_TEMPLATE = "additional_chat_templates/tool_use.jinja";

    private TokenizerFiles() {}

    public static void write(Path folder, TokenizerDefinition definition, int contextLength) throws IOException {
        Files.writeString(folder.resolve(TOKENIZER), definition.tokenizerJson());
        Files.writeString(folder.resolve(TEMPLATE), definition.chatTemplate());
        ObjectNode settings = JsonFiles.JSON
                .createObjectNode()
                .put("tokenizer_class", "PreTrainedTokenizerFast")
                .put("model_max_length", contextLength)
                .put("clean_up_tokenization_spaces", false);
        new TreeMap<>(definition.specialTokens()).forEach(settings::put);
        JsonFiles.write(folder.resolve(SETTINGS), settings);
    }

    /** Returns the template that {@link #write} left in a folder. */
    public static Optional<String> savedTemplate(Path folder) {
        return ifPresent(folder.resolve(TEMPLATE));
    }

    static TokenizerDefinition read(Path folder, Set<Integer> endTokens) {
        JsonNode settings = JsonFiles.read(folder.resolve(SETTINGS));
        Map<String, String> specialTokens = new HashMap<>();
        for (String name :
                List.of("bos_token", "eos_token", "unk_token", "pad_token", "sep_token", "cls_token", "mask_token")) {
            JsonNode token = settings.path(name);
            JsonNode text = token.isObject() ? token.path("content") : token;
            if (text.isTextual()) {
                specialTokens.put(name, text.asText());
            }
        }
        String tokenizer = text(folder.resolve(TOKENIZER));
        if (!settings.has("eos_token") && endTokens.size() == 1) {
            // Older models leave it to their tokenizer's class, as GPT-2 does.
            addedToken(folder, endTokens.iterator().next()).ifPresent(token -> specialTokens.put("eos_token", token));
        }
        return new TokenizerDefinition(tokenizer, template(folder, settings), specialTokens, endTokens);
    }

    private static Optional<String> addedToken(Path folder, int id) {
        return JsonFiles.read(folder.resolve(TOKENIZER))
                .path("added_tokens")
                .valueStream()
                .filter(token -> token.path("id").asInt(-1) == id)
                .map(token -> token.path("content").asText())
                .findFirst();
    }

    /** Template files take the place of those in the settings. */
    private static String template(Path folder, JsonNode settings) {
        Optional<String> saved = savedTemplate(folder);
        if (saved.isPresent()) {
            return StoredTemplates.combine(saved, ifPresent(folder.resolve(TOOL_USE_TEMPLATE)));
        }
        JsonNode given = settings.path("chat_template");
        Optional<String> usual = given.isTextual() ? Optional.of(given.asText()) : named(given, "default");
        if (usual.isEmpty() && settings.hasNonNull("chat_template")) {
            throw new EngineException("%s: chat_template must be a text, or a list with one named 'default'."
                    .formatted(folder.resolve(SETTINGS)));
        }
        return StoredTemplates.combine(usual, named(given, "tool_use"));
    }

    private static Optional<String> named(JsonNode templates, String name) {
        return templates
                .valueStream()
                .filter(entry -> entry.path("name").asText().equals(name)
                        && entry.path("template").isTextual())
                .map(entry -> entry.path("template").asText())
                .findFirst();
    }

    private static Optional<String> ifPresent(Path file) {
        return Optional.of(file).filter(Files::exists).map(TokenizerFiles::text);
    }

    private static String text(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            throw FileBytes.unreadable(file, e);
        }
    }
}
