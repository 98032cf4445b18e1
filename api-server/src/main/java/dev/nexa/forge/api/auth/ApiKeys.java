package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.views.AccountViews;
import jakarta.inject.Singleton;
import java.security.SecureRandom;
import java.time.Clock;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Manages API keys. Only their hashes are stored, and each request looks its key up, so revocation is immediate. */
@Singleton
public final class ApiKeys {
    private static final SecureRandom RANDOM = new SecureRandom();

    private final ApiKeyRepository keys;
    private final Clock clock;

    ApiKeys(ApiKeyRepository keys, Clock clock) {
        this.keys = keys;
        this.clock = clock;
    }

    /** Generates a key without storing it. */
    public static String generate() {
        return "nexa_" + random();
    }

    static String random() {
        byte[] bytes = new byte[32];
        RANDOM.nextBytes(bytes);
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }

    /** Stores a key that was generated elsewhere. A revoked key stays revoked. */
    public void adopt(String tenant, String key) {
        store(tenant, "admin", key);
    }

    public AccountViews.CreatedKey create(String tenant, String name) {
        String key = generate();
        return new AccountViews.CreatedKey(store(tenant, name, key), name, key, clock.instant());
    }

    public Optional<ApiKey> live(String key) {
        return keys.findBySha256AndRevokedAtIsNull(Sha256.of(key));
    }

    public boolean isLive(String id) {
        return liveById(id).isPresent();
    }

    public Optional<ApiKey> liveById(String id) {
        return keys.findByIdAndRevokedAtIsNull(id);
    }

    public List<AccountViews.Key> list(String tenant, @Nullable Boolean revoked) {
        return keys.findByTenantOrderByCreatedAt(tenant).stream()
                .map(key -> new AccountViews.Key(key.id(), key.name(), key.createdAt(), key.revokedAt() != null))
                .filter(key -> revoked == null || key.revoked() == revoked)
                .toList();
    }

    public void revoke(String tenant, String id) {
        if (keys.revoke(tenant, id, clock.instant()) == 0) {
            throw Problem.notFound("key", id);
        }
    }

    private String store(String tenant, String name, String key) {
        String id = "key_" + Sha256.of(UUID.randomUUID().toString()).substring(0, 12);
        keys.add(id, tenant, name, Sha256.of(key), clock.instant());
        return id;
    }
}
