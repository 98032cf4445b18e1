package dev.nexa.forge.engine.formats;

import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The {@code Modelfile} from which Ollama creates a model that builds the engine's prompts, and answers greedily.
 *
 * @param warnings a sentence for each way in which Ollama's prompt may still differ; the text has them as comments
 */
public record OllamaModelfile(String text, List<String> warnings) {
    /** Ollama's parser has no escapes, and drops characters that it cannot print. */
    private static final Pattern UNQUOTABLE = Pattern.compile("\"\"\"|^\"|\"$|[\\p{C}\\p{Z}&&[^ \t\n]]");

    /** {@code system} is the system turn for chats that bring none. */
    public static OllamaModelfile of(
            String ggufName, TokenizerDefinition tokenizer, ChatFormat format, @Nullable String system) {
        List<String> warnings = new ArrayList<>();
        List<String> lines = new ArrayList<>(List.of("FROM ./" + ggufName));
        String addedPrefix = GgufVocabulary.addsBos(JsonFiles.parse(tokenizer.tokenizerJson()))
                ? tokenizer.specialTokens().getOrDefault("bos_token", "")
                : "";
        OllamaTemplate.of(format.template(), addedPrefix)
                .ifPresentOrElse(
                        template -> {
                            lines.add("TEMPLATE \"\"\"" + template.source() + "\"\"\"");
                            template.differences()
                                    .forEach(chats ->
                                            warnings.add("The Modelfile's template gives another prompt for " + chats));
                        },
                        () -> warnings.add(
                                "The Modelfile has no template, as the model's cannot be written for Ollama"));
        if (system != null && UNQUOTABLE.matcher(system).find()) {
            warnings.add("A Modelfile cannot hold the rows' system turn, so send it with each chat");
        } else if (system != null) {
            lines.add("SYSTEM \"\"\"" + system + "\"\"\"");
        }
        format.endTokens().stream()
                .sorted()
                .map(format.tokenizer()::spelling)
                .filter(end -> !end.isEmpty() && !UNQUOTABLE.matcher(end).find())
                .forEach(end -> lines.add("PARAMETER stop \"" + end + "\""));
        lines.addAll(List.of("PARAMETER temperature 0", "PARAMETER repeat_penalty 1"));
        warnings.forEach(warning -> lines.add("# " + warning + "."));
        return new OllamaModelfile(String.join("\n", lines) + "\n", List.copyOf(warnings));
    }
}
