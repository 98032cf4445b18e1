package dev.nexa.forge.engine.text;

import dev.nexa.forge.engine.failures.UnusableChatException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Collectors;

/** How one model reads a chat: its template, its tokenizer and the tokens that end a turn. */
public record ChatFormat(ChatTemplate template, Tokenizer tokenizer, Set<Integer> endTokens) implements AutoCloseable {
    private static final int MAX_CLOSING_LENGTH = 1000;

    public static ChatFormat of(TokenizerDefinition definition) {
        ChatTemplate template = new ChatTemplate(definition.chatTemplate(), definition.specialTokens());
        return of(definition, template, new Tokenizer(definition.tokenizerJson()));
    }

    /** Returns the format of a definition that differs only in its template. It shares this one's tokenizer. */
    public ChatFormat withTemplateOf(TokenizerDefinition definition) {
        return of(definition, new ChatTemplate(definition.chatTemplate(), definition.specialTokens()), tokenizer);
    }

    private static ChatFormat of(TokenizerDefinition definition, ChatTemplate template, Tokenizer tokenizer) {
        Set<Integer> endTokens = new HashSet<>(definition.endTokens());
        // Chat models often name their end-of-turn token only in the tokenizer's settings.
        int[] named = tokenizer.encode(definition.specialTokens().getOrDefault("eos_token", ""));
        if (named.length == 1) {
            endTokens.add(named[0]);
        }
        unnamedEndOfTurn(template, tokenizer, endTokens).ifPresent(endTokens::add);
        return new ChatFormat(template, tokenizer, Set.copyOf(endTokens));
    }

    /**
     * A base model may come with its chat model's template, which closes an answer with a special token that is not the
     * base model's EOS. Qwen2.5's do.
     */
    private static OptionalInt unnamedEndOfTurn(ChatTemplate template, Tokenizer tokenizer, Set<Integer> named) {
        String answer = "An answer";
        String text;
        try {
            text = template.transcript(Chat.of(List.of(Message.user("A question"), Message.assistant(answer))));
        } catch (UnusableChatException reportedWithEachChat) {
            return OptionalInt.empty();
        }
        int start = text.lastIndexOf(answer);
        String closing =
                start < 0 ? "" : text.substring(start + answer.length()).strip();
        int[] tokens = tokenizer.encode(closing.substring(0, Math.min(closing.length(), MAX_CLOSING_LENGTH)));
        if (Arrays.stream(tokens).anyMatch(named::contains)) {
            return OptionalInt.empty();
        }
        return Arrays.stream(tokens)
                .limit(1)
                .filter(token -> !tokenizer.spelling(token).isEmpty()
                        && tokenizer.decode(List.of(token)).isEmpty())
                .findFirst();
    }

    /**
     * Returns the tokens that the model answers this chat from.
     *
     * @throws UnusableChatException if the template fails, or would leave out an essential part
     */
    public int[] prompt(Chat chat) {
        String text = template.prompt(chat);
        Omissions.requireEssentials(Omissions.inPrompt(chat, template));
        return tokenizer.encode(text);
    }

    /** Returns the chat's training text, with each sequence's tokens, none of which is longer than the limit. */
    public TokenizedChat tokenize(Chat chat, int maxTokens) {
        ChatTemplate stopped = template.withClockStopped();
        String transcript = stopped.transcript(chat);
        // Finding the answers takes time quadratic in the turns, so a chat that is too long is refused first.
        int[] whole = encode(transcript, maxTokens);
        Set<String> endings = endTokens.stream()
                .map(tokenizer::spelling)
                .filter(text -> !text.isEmpty())
                .collect(Collectors.toSet());
        TrainingText text = TrainingText.of(chat, transcript, stopped, endings);
        return new TokenizedChat(
                text,
                text.sequences().stream()
                        .map(sequence ->
                                sequence.text().equals(transcript) ? whole : encode(sequence.text(), maxTokens))
                        .toList());
    }

    /** {@code tokens} has an entry for each of the text's sequences. */
    public record TokenizedChat(TrainingText text, List<int[]> tokens) {}

    private int[] encode(String text, int maxTokens) {
        if (tokenizer.farExceeds(text, maxTokens)) {
            throw new UnusableChatException(
                    UnusableChatException.Reason.TOO_LONG,
                    "The chat has far more than the limit of %d tokens.".formatted(maxTokens));
        }
        int[] tokens = tokenizer.encode(text);
        if (tokens.length > maxTokens) {
            throw new UnusableChatException(
                    UnusableChatException.Reason.TOO_LONG,
                    "The chat has %d tokens, and the limit is %d.".formatted(tokens.length, maxTokens));
        }
        return tokens;
    }

    @Override
    public void close() {
        tokenizer.close();
    }
}
