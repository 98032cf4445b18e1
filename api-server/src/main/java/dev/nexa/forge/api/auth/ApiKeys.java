package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.members.Members;
import dev.nexa.forge.api.members.Person;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.tenants.Administrator;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Manages API keys. Only their hashes are stored, and each request looks its key up, so revocation is immediate. */
@Singleton
public final class ApiKeys {
    private static final SecureRandom RANDOM = new SecureRandom();

    private static final Duration LAST_USE_STEP = Duration.ofMinutes(1);

    private final ApiKeyRepository keys;
    private final Administrator administrator;
    private final Clock clock;
    private final Members members;

    ApiKeys(ApiKeyRepository keys, Administrator administrator, Clock clock, Members members) {
        this.members = members;
        this.keys = keys;
        this.administrator = administrator;
        this.clock = clock;
    }

    /** Generates a key without storing it. */
    public static String generate() {
        return "nexa_" + random();
    }

    public static String random() {
        byte[] bytes = new byte[32];
        RANDOM.nextBytes(bytes);
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }

    /** Stores a key that was generated elsewhere. A revoked key stays revoked. */
    public void adopt(String tenant, String key) {
        keys.add(newId(), tenant, "admin", Sha256.of(key), clock.instant());
    }

    /** Creates a key that can do no more, for no longer and from no more places than its maker. */
    public AccountViews.CreatedKey create(Caller maker, String tenant, AccountViews.NewKey wanted) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        ApiKey own = liveById(maker.keyId()).orElseThrow(() -> Problem.notFound("key", maker.keyId()));
        KeyRequest request = new KeyRequest(wanted, own);
        KeyRole role = request.role(maker.admin() ? highestRole(tenant) : maker.role(), tenant);
        String secret = generate();
        ApiKey key = new ApiKey(
                newId(),
                tenant,
                wanted.name(),
                Sha256.of(secret),
                now,
                null,
                role.label(),
                request.endpoints(role),
                request.allowedIps(),
                request.expiry(now),
                null,
                null);
        keys.save(key);
        return new AccountViews.CreatedKey(key.id(), key.name(), secret, now, role, key.expiresAt());
    }

    /** Stores a person's sign-in to a tenant under this secret. */
    public ApiKey signIn(String personId, String tenant, String secret, Instant expiresAt) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        keys.deleteByPersonIsNotNullAndExpiresAtLessThan(now.minus(Sessions.LIFETIME));
        ApiKey key = new ApiKey(
                newId(),
                tenant,
                "sign-in",
                Sha256.of(secret),
                now,
                null,
                null,
                null,
                null,
                expiresAt.truncatedTo(ChronoUnit.SECONDS),
                null,
                personId);
        keys.save(key);
        return key;
    }

    /** The key may be revoked, or have expired. */
    Optional<ApiKey> find(String key) {
        return keys.findBySha256(Sha256.of(key));
    }

    Optional<ApiKey> findById(String id) {
        return keys.findById(id);
    }

    public Optional<ApiKey> live(String key) {
        return find(key).filter(this::works);
    }

    public boolean isLive(String id) {
        return liveById(id).isPresent();
    }

    public Optional<ApiKey> liveById(String id) {
        return findById(id).filter(this::works);
    }

    private boolean works(ApiKey key) {
        return key.revokedAt() == null
                && !key.hasExpired(clock.instant())
                && personOf(key)
                        .map(person -> members.roleOf(key.tenant(), person).isPresent())
                        .orElse(true);
    }

    public Optional<Person> personOf(ApiKey key) {
        return Optional.ofNullable(key.person()).map(members::person);
    }

    KeyRole roleOf(ApiKey key, @Nullable Person person) {
        return person == null
                ? roleOf(key)
                : members.roleOf(key.tenant(), person)
                        .orElseThrow(() -> new Problem(
                                HttpStatus.FORBIDDEN, person.name() + " is no longer a member of " + key.tenant()));
    }

    private KeyRole roleOf(ApiKey key) {
        return key.role() == null ? highestRole(key.tenant()) : Json.SNAKE.convertValue(key.role(), KeyRole.class);
    }

    /** Refuses a key that has expired, and otherwise records its use. */
    void use(ApiKey key) {
        Instant now = clock.instant();
        if (key.hasExpired(now)) {
            throw new Problem(
                    HttpStatus.FORBIDDEN,
                    key.person() == null
                            ? "the API key expired at " + key.expiresAt()
                            : "the sign-in expired at " + key.expiresAt() + "; sign in again");
        }
        if (key.lastUsedAt() == null || key.lastUsedAt().plus(LAST_USE_STEP).isBefore(now)) {
            keys.used(key.id(), now.truncatedTo(ChronoUnit.SECONDS));
        }
    }

    public List<AccountViews.Key> list(String tenant, @Nullable Boolean revoked) {
        return keys.findByTenantAndPersonIsNullOrderByCreatedAt(tenant).stream()
                .map(key -> new AccountViews.Key(
                        key.id(),
                        key.name(),
                        key.createdAt(),
                        key.revokedAt() != null,
                        roleOf(key),
                        key.endpointNames(),
                        key.expiresAt(),
                        key.addressRanges(),
                        key.lastUsedAt()))
                .filter(key -> revoked == null || key.revoked() == revoked)
                .toList();
    }

    public void revoke(Caller caller, String tenant, String id) {
        if (!caller.admin()
                && findById(id)
                        .filter(key ->
                                key.tenant().equals(tenant) && key.person() == null && roleOf(key) == KeyRole.ADMIN)
                        .isPresent()) {
            throw new Problem(HttpStatus.FORBIDDEN, "only the administrator may revoke an administrator's key");
        }
        if (keys.revoke(tenant, id, clock.instant()) == 0) {
            throw Problem.notFound("key", id);
        }
    }

    private KeyRole highestRole(String tenant) {
        return tenant.equals(administrator.account()) ? KeyRole.ADMIN : KeyRole.OWNER;
    }

    private static String newId() {
        return "key_" + Sha256.of(UUID.randomUUID().toString()).substring(0, 12);
    }
}
