package dev.nexa.forge.api.secrets;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.secrets.Secrets;
import io.micronaut.context.annotation.Secondary;
import jakarta.inject.Singleton;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Stores local mode's secrets, encrypted with AES-GCM under the signing key, so that a copy of the database reveals
 * none.
 */
@Singleton
@Secondary
final class TableSecrets implements Secrets {
    private static final SecureRandom RANDOM = new SecureRandom();
    private static final int NONCE_BYTES = 12;

    private final SecretRepository repository;
    private final SecretKeySpec key;

    TableSecrets(SecretRepository repository, Tokens tokens) {
        this.repository = repository;
        this.key = new SecretKeySpec(HexFormat.of().parseHex(tokens.secretFor("secrets")), "AES");
    }

    /** A secret that was encrypted under another signing key counts as missing, and can be set again. */
    @Override
    public Optional<Map<String, String>> read(String tenant, String name) {
        return repository.findByTenantAndName(tenant, name).flatMap(row -> open(tenant, name, row.sealed()));
    }

    @Override
    public List<String> names(String tenant) {
        return repository.findNameByTenantOrderByName(tenant);
    }

    @Override
    public synchronized boolean set(String tenant, String name, Map<String, String> values) {
        Map<String, String> all = new TreeMap<>(read(tenant, name).orElse(Map.of()));
        all.putAll(values);
        repository.upsert(tenant, name, seal(tenant, name, all));
        return true;
    }

    @Override
    public boolean delete(String tenant, String name) {
        return repository.deleteByTenantAndName(tenant, name) > 0;
    }

    private byte[] seal(String tenant, String name, Map<String, String> values) {
        byte[] nonce = new byte[NONCE_BYTES];
        RANDOM.nextBytes(nonce);
        try {
            byte[] stored = cipher(Cipher.ENCRYPT_MODE, tenant, name, nonce)
                    .doFinal(Json.SNAKE.valueToTree(values).toString().getBytes(UTF_8));
            return ByteBuffer.allocate(NONCE_BYTES + stored.length)
                    .put(nonce)
                    .put(stored)
                    .array();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("cannot seal a secret", e);
        }
    }

    private Optional<Map<String, String>> open(String tenant, String name, byte[] stored) {
        try {
            byte[] plain = cipher(Cipher.DECRYPT_MODE, tenant, name, stored)
                    .doFinal(stored, NONCE_BYTES, stored.length - NONCE_BYTES);
            Map<String, String> values = new TreeMap<>();
            Json.parse(new String(plain, UTF_8))
                    .forEachEntry((variable, value) -> values.put(variable, value.asText()));
            return Optional.of(values);
        } catch (GeneralSecurityException anotherKey) {
            return Optional.empty();
        }
    }

    private Cipher cipher(int mode, String tenant, String name, byte[] nonce) throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(mode, key, new GCMParameterSpec(128, nonce, 0, NONCE_BYTES));
        cipher.updateAAD((tenant + "/" + name).getBytes(UTF_8));
        return cipher;
    }
}
