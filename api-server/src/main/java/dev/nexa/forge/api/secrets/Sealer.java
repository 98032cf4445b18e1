package dev.nexa.forge.api.secrets;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.platform.tokens.Tokens;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Optional;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Encrypts text with AES-GCM, under a key that is derived from the signing key. {@code owner} ties it to its row. */
public final class Sealer {
    private static final SecureRandom RANDOM = new SecureRandom();
    private static final int NONCE_BYTES = 12;

    private final SecretKeySpec key;

    public Sealer(Tokens tokens, String purpose) {
        this.key = new SecretKeySpec(HexFormat.of().parseHex(tokens.secretFor(purpose)), "AES");
    }

    public byte[] seal(String owner, String text) {
        byte[] nonce = new byte[NONCE_BYTES];
        RANDOM.nextBytes(nonce);
        try {
            byte[] stored = cipher(Cipher.ENCRYPT_MODE, owner, nonce).doFinal(text.getBytes(UTF_8));
            return ByteBuffer.allocate(NONCE_BYTES + stored.length)
                    .put(nonce)
                    .put(stored)
                    .array();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("cannot seal a secret", e);
        }
    }

    /** Returns nothing for what was sealed under another signing key. */
    public Optional<String> open(String owner, byte[] stored) {
        try {
            return Optional.of(new String(
                    cipher(Cipher.DECRYPT_MODE, owner, stored)
                            .doFinal(stored, NONCE_BYTES, stored.length - NONCE_BYTES),
                    UTF_8));
        } catch (GeneralSecurityException anotherKey) {
            return Optional.empty();
        }
    }

    private Cipher cipher(int mode, String owner, byte[] nonce) throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(mode, key, new GCMParameterSpec(128, nonce, 0, NONCE_BYTES));
        cipher.updateAAD(owner.getBytes(UTF_8));
        return cipher;
    }
}
