package dev.nexa.forge.steps.datasets;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.engine.text.Message;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import java.util.stream.Collectors;

/** Stands for a text whatever its letter case and white space, in 16 bytes, so that millions fit in memory. */
public record Fingerprint(long high, long low) {
    public static Fingerprint of(String text) {
        return digest(PlainText.of(text));
    }

    public static Fingerprint of(List<Message> turns) {
        return digest(turns.stream()
                .map(turn -> turn.role() + " " + PlainText.of(turn.content()))
                .collect(Collectors.joining("\n")));
    }

    private static Fingerprint digest(String text) {
        try {
            ByteBuffer hash =
                    ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
            return new Fingerprint(hash.getLong(), hash.getLong());
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java runtime has SHA-256", e);
        }
    }
}
