package dev.nexa.forge.engine.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The bytes that each token adds to a text. A special token adds none. */
public final class TokenBytes {
    private static final Pattern RAW_BYTE = Pattern.compile("<0x\\p{XDigit}{2}>");

    /** Byte-level BPE writes a printable byte as itself, and the others as the characters from 256 on, in order. */
    private static final int[] UNPRINTABLE = IntStream.range(0, 256)
            .filter(each -> each <= ' ' || (each >= 127 && each <= 160) || each == 173)
            .toArray();

    private final byte[] @Nullable [] byId;
    private final boolean dropsFirstSpace;

    TokenBytes(JsonNode definition, Tokenizer tokenizer) {
        boolean byteLevel = definition.path("decoder").findValuesAsText("type").contains("ByteLevel");
        Map<Integer, byte[]> found = new HashMap<>();
        JsonNode vocabulary = definition.at("/model/vocab");
        vocabulary.forEachEntry((piece, id) -> found.put(id.asInt(), bytes(piece, byteLevel)));
        for (int id = 0; vocabulary.isArray() && id < vocabulary.size(); id++) {
            found.put(id, bytes(vocabulary.get(id).path(0).asText(), byteLevel));
        }
        for (JsonNode added : definition.path("added_tokens")) {
            found.put(
                    added.path("id").asInt(),
                    added.path("special").asBoolean()
                            ? new byte[0]
                            : bytes(added.path("content").asText(), byteLevel));
        }
        byId = new byte[Collections.max(found.keySet()) + 1][];
        found.forEach((id, bytes) -> byId[id] = bytes);
        dropsFirstSpace = found.entrySet().stream()
                .filter(token -> token.getValue().length > 1 && token.getValue()[0] == ' ' && token.getValue()[1] > ' ')
                .limit(1)
                .anyMatch(token -> !tokenizer.decode(List.of(token.getKey())).startsWith(" "));
    }

    /** Returns null for an id that the tokenizer lacks. The caller must not change the array. */
    public byte @Nullable [] of(int token) {
        return token < byId.length ? byId[token] : null;
    }

    /** Whether a text's first token loses its leading space, as in SentencePiece. */
    public boolean dropsFirstSpace() {
        return dropsFirstSpace;
    }

    private static byte[] bytes(String piece, boolean byteLevel) {
        if (!byteLevel) {
            return RAW_BYTE.matcher(piece).matches()
                    ? HexFormat.of().parseHex(piece, 3, 5)
                    : piece.replace('▁', ' ').getBytes(UTF_8);
        }
        byte[] bytes = new byte[piece.length()];
        for (int index = 0; index < bytes.length; index++) {
            int character = piece.charAt(index);
            if (character >= 256 + UNPRINTABLE.length || Arrays.binarySearch(UNPRINTABLE, character) >= 0) {
                // An added token may be written as it is.
                return piece.getBytes(UTF_8);
            }
            bytes[index] = (byte) (character < 256 ? character : UNPRINTABLE[character - 256]);
        }
        return bytes;
    }
}
