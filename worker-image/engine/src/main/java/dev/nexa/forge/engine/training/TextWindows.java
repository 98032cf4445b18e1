package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Tokenizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Cuts a plain text into examples. Every token is predicted once, but for a first one that nothing precedes. */
public final class TextWindows {

    /** Encoding takes some 300 bytes for each character, so a longer text is encoded in pieces. */
    private static final int MAX_PIECE_CHARS = 200_000;

    private TextWindows() {}

    /**
     * The text gets the tokenizer's opening tokens, such as BOS, and the end-of-text token. Each later window starts
     * with the opening tokens again, or without any with the last token of the window before it.
     */
    public static List<Example> of(String text, Tokenizer tokenizer, int endToken, int maxTokens) {
        int[] opening = opening(tokenizer);
        int[] body = IntStream.concat(encode(text, tokenizer), IntStream.of(endToken))
                .toArray();
        int lead = Math.max(1, opening.length);
        if (maxTokens <= lead) {
            throw new UnusableChatException(
                    UnusableChatException.Reason.TOO_LONG, "A limit of %d tokens leaves no room.".formatted(maxTokens));
        }
        List<Example> windows = new ArrayList<>();
        for (int start = opening.length > 0 ? 0 : 1; start < body.length; start += maxTokens - lead) {
            int[] tokens = IntStream.concat(
                            opening.length > 0 ? Arrays.stream(opening) : IntStream.of(body[start - 1]),
                            Arrays.stream(body, start, Math.min(body.length, start + maxTokens - lead)))
                    .toArray();
            windows.add(Example.ofTokens(tokens, lead));
        }
        return windows;
    }

    private static int[] opening(Tokenizer tokenizer) {
        int[] bare = tokenizer.encode("a");
        return Arrays.stream(tokenizer.encodeAlone("a"))
                .takeWhile(token -> bare.length > 0 && token != bare[0])
                .toArray();
    }

    private static IntStream encode(String text, Tokenizer tokenizer) {
        IntStream.Builder tokens = IntStream.builder();
        for (int start = 0; start < text.length(); ) {
            int end = endOfPiece(text, start);
            Arrays.stream(tokenizer.encode(text.substring(start, end))).forEach(tokens::add);
            start = end;
        }
        return tokens.build();
    }

    private static int endOfPiece(String text, int start) {
        int limit = start + MAX_PIECE_CHARS;
        if (limit >= text.length()) {
            return text.length();
        }
        for (int end = limit; end > start + MAX_PIECE_CHARS / 2; end--) {
            if (Character.isWhitespace(text.charAt(end))) {
                return end;
            }
        }
        return Character.isLowSurrogate(text.charAt(limit)) ? limit - 1 : limit;
    }
}
