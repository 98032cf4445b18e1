package dev.nexa.forge.engine.text;

import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import dev.nexa.forge.engine.failures.EngineException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** Hugging Face's tokenizer. It adds no tokens of its own: the chat template has already written them. */
public final class Tokenizer implements AutoCloseable {
    static {
        // Left alone, DJL downloads a CUDA build of itself on a GPU host, and reports its use to its maker.
        System.setProperty("ai.djl.offline", "true");
        System.setProperty("RUST_FLAVOR", "cpu");
        System.setProperty("OPT_OUT_TRACKING", "true");
    }

    private static final Map<String, String> OPTIONS =
            Map.of("addSpecialTokens", "false", "truncation", "false", "padding", "false");

    private final HuggingFaceTokenizer tokenizer;

    public Tokenizer(String tokenizerJson) {
        try {
            tokenizer = HuggingFaceTokenizer.newInstance(
                    new ByteArrayInputStream(tokenizerJson.getBytes(StandardCharsets.UTF_8)), OPTIONS);
        } catch (IOException | RuntimeException e) {
            throw new EngineException("The model's tokenizer.json cannot be loaded: " + e.getMessage(), e);
        }
    }

    public int[] encode(String text) {
        return encode(text, false);
    }

    /** For a text that no template has written: with the tokens that the model expects around one, such as its first. */
    public int[] encodeAlone(String text) {
        return encode(text, true);
    }

    private int[] encode(String text, boolean withSpecialTokens) {
        // Half of a surrogate pair would make the native side garble every whole one in the text.
        String wellFormed = new String(text.getBytes(StandardCharsets.UTF_8), StandardCharsets.UTF_8);
        return Arrays.stream(
                        tokenizer.encode(wellFormed, withSpecialTokens, false).getIds())
                .mapToInt(Math::toIntExact)
                .toArray();
    }

    /** Leaves special tokens out. */
    public String decode(List<Integer> tokens) {
        return tokenizer.decode(tokens.stream().mapToLong(Integer::longValue).toArray(), true);
    }

    @Override
    public void close() {
        tokenizer.close();
    }
}
