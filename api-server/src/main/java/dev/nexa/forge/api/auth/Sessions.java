package dev.nexa.forge.api.auth;

import dev.nexa.forge.hashes.Sha256;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * Manages browser sessions and the one-time codes that start them. Each belongs to a key, and ends when that is
 * revoked.
 */
@Singleton
public class Sessions {
    public static final Duration LIFETIME = Duration.ofDays(7);
    public static final Duration LINK_TTL = Duration.ofHours(1);
    private final SessionRepository repository;
    private final Clock clock;

    Sessions(SessionRepository repository, Clock clock) {
        this.repository = repository;
        this.clock = clock;
    }

    /** Returns the new session's secret. */
    @Transactional
    public String start(String keyId) {
        return add(ApiKeys.random(), keyId, false, LIFETIME);
    }

    Optional<String> keyOf(String secret) {
        return repository.findKeyOfSession(Sha256.of(secret), clock.instant());
    }

    public void end(String secret) {
        repository.deleteBySha256AndLinkFalse(Sha256.of(secret));
    }

    /** Returns the new link's code. */
    @Transactional
    public String link(String keyId) {
        return add(ApiKeys.random(), keyId, true, LINK_TTL);
    }

    /** Works like {@link #link(String)}, with a code that the caller has derived. */
    @Transactional
    public void link(String keyId, String code, Duration life) {
        add(code, keyId, true, life);
    }

    /** Consumes a code, and returns its key's id. */
    public Optional<String> redeem(String code) {
        return repository.consumeLink(Sha256.of(code), clock.instant()).stream().findFirst();
    }

    private String add(String secret, String keyId, boolean link, Duration life) {
        Instant now = clock.instant();
        repository.deleteByExpiresAtLessThanEquals(now);

        repository.save(new SessionRepository.SessionRow(Sha256.of(secret), keyId, link, now.plus(life)));
        return secret;
    }
}
