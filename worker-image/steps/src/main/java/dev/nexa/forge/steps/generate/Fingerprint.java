package dev.nexa.forge.steps.generate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.steps.datasets.PlainText;
import java.nio.ByteBuffer;

/** Identifies a topic regardless of letter case and white space. */
record Fingerprint(long high, long low) {
    static Fingerprint of(String text) {
        ByteBuffer hash =
                ByteBuffer.wrap(Sha256.digest().digest(PlainText.of(text).getBytes(UTF_8)));
        return new Fingerprint(hash.getLong(), hash.getLong());
    }
}
