package dev.nexa.forge.engine.text;

import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.nexa.forge.engine.failures.EngineException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Hugging Face's tokenizer. It adds no tokens of its own: the chat template has already written them. */
public final class Tokenizer implements AutoCloseable {
    static {
        // By default, DJL downloads its CUDA build on a GPU host, and sends telemetry.
        System.setProperty("ai.djl.offline", "true");
        System.setProperty("RUST_FLAVOR", "cpu");
        System.setProperty("OPT_OUT_TRACKING", "true");
    }

    private static final Map<String, String> OPTIONS =
            Map.of("addSpecialTokens", "false", "truncation", "false", "padding", "false");

    private static final int PIECE_LENGTH = 32_000;

    /** Cutting a text in two adds fewer tokens than this. */
    private static final int TOKENS_PER_CUT = 64;

    private final HuggingFaceTokenizer tokenizer;
    private final String definition;
    private @Nullable TokenBytes bytes;

    public Tokenizer(String tokenizerJson) {
        definition = tokenizerJson;
        tokenizer = open(tokenizerJson, OPTIONS);
    }

    /** Opens a tokenizer with DJL's options. The caller closes it. */
    public static HuggingFaceTokenizer open(String tokenizerJson, Map<String, String> options) {
        try {
            return HuggingFaceTokenizer.newInstance(
                    new ByteArrayInputStream(tokenizerJson.getBytes(StandardCharsets.UTF_8)), options);
        } catch (IOException | RuntimeException e) {
            throw new EngineException("The model's tokenizer.json cannot be loaded: " + e.getMessage(), e);
        }
    }

    public int[] encode(String text) {
        return encode(text, false);
    }

    /**
     * Encodes text that no chat template has rendered, adding the special tokens that the model expects, such as BOS.
     */
    public int[] encodeAlone(String text) {
        return encode(text, true);
    }

    /**
     * Whether a very long text has far more tokens than the limit. It is read in pieces and only as far as needed,
     * because encoding takes some 300 bytes of memory for each character. If this is false, encoding it whole is safe.
     */
    public boolean farExceeds(String text, int limit) {
        long tokens = 0;
        for (int start = 0; text.length() - start > PIECE_LENGTH && tokens <= limit; start += PIECE_LENGTH) {
            tokens += encode(text.substring(start, start + PIECE_LENGTH)).length - TOKENS_PER_CUT;
        }
        return tokens > limit;
    }

    /** Replaces unpaired surrogates, each of which would make the native code corrupt every pair in the text. */
    public static String wellFormed(String text) {
        return new String(text.getBytes(StandardCharsets.UTF_8), StandardCharsets.UTF_8);
    }

    private int[] encode(String text, boolean withSpecialTokens) {
        return Arrays.stream(tokenizer
                        .encode(wellFormed(text), withSpecialTokens, false)
                        .getIds())
                .mapToInt(Math::toIntExact)
                .toArray();
    }

    /** Leaves special tokens out. */
    public String decode(List<Integer> tokens) {
        return tokenizer.decode(tokens.stream().mapToLong(Integer::longValue).toArray(), true);
    }

    /** Returns a token's text, even if it is special. It is empty for an id that is not in the vocabulary. */
    public String spelling(int token) {
        return token < 0 ? "" : tokenizer.decode(new long[] {token}, false);
    }

    public synchronized TokenBytes bytes() {
        if (bytes == null) {
            try {
                bytes = new TokenBytes(new ObjectMapper().readTree(definition), this);
            } catch (JsonProcessingException e) {
                throw new EngineException("The model's tokenizer.json cannot be read: " + e.getOriginalMessage(), e);
            }
        }
        return bytes;
    }

    @Override
    public void close() {
        tokenizer.close();
    }
}
