package dev.nexa.forge.engine;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.TokenizerFiles;
import dev.nexa.forge.engine.formats.TokenizerSource;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.TextWindows;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** How a model of any architecture reads chats, and the most tokens that it takes. It needs no weights. */
public record ChatTokenizer(TokenizerDefinition definition, ChatFormat format, int contextLength)
        implements ExampleSource, AutoCloseable {

    /** Takes a Hugging Face folder or a GGUF file. */
    public static ChatTokenizer open(Path files, TemplateOptions template) {
        TokenizerSource source = TokenizerSource.open(files);
        TokenizerDefinition definition = template.applyTo(source.tokenizer());
        return new ChatTokenizer(definition, ChatFormat.of(definition), source.contextLength());
    }

    @Override
    public Example example(Chat chat, int maxTokens) {
        return Example.of(chat, format, maxTokens);
    }

    @Override
    public List<Example> text(String text, int maxTokens) {
        return text(text, maxTokens, definition, format);
    }

    static List<Example> text(String text, int maxTokens, TokenizerDefinition definition, ChatFormat format) {
        int[] named = format.tokenizer().encode(definition.specialTokens().getOrDefault("eos_token", ""));
        int end = named.length == 1
                ? named[0]
                : format.endTokens().stream()
                        .min(Integer::compare)
                        .orElseThrow(() -> new EngineException("The model has no end-of-sequence token."));
        return TextWindows.of(text, format.tokenizer(), end, maxTokens);
    }

    /** Writes the tokenizer and the chat template, as transformers loads them. */
    public void save(Path folder) throws IOException {
        TokenizerFiles.write(Files.createDirectories(folder), definition, contextLength);
    }

    @Override
    public void close() {
        format.close();
    }
}
