package dev.nexa.forge.api.auth;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.sql.Database;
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
public final class Sessions {
    public static final Duration LIFETIME = Duration.ofDays(7);
    public static final Duration LINK_TTL = Duration.ofHours(1);
    private final Database database;
    private final Clock clock;

    Sessions(Database database, Clock clock) {
        this.database = database;
        this.clock = clock;
    }

    /** Returns the new session's secret. */
    public String start(String keyId) {
        return add(keyId, false, LIFETIME);
    }

    Optional<String> keyOf(String secret) {
        return database
                .run(
                        "select key_id from sessions where sha256 = ? and not link and expires_at > ?",
                        Sha256.of(secret),
                        clock.instant())
                .stream()
                .findFirst();
    }

    public void end(String secret) {
        database.run("delete from sessions where sha256 = ? and not link", Sha256.of(secret));
    }

    /** Returns the new link's code. */
    public String link(String keyId) {
        return add(keyId, true, LINK_TTL);
    }

    /** Consumes a code, and returns its key's id. */
    public Optional<String> redeem(String code) {
        return database
                .run(
                        "delete from sessions where sha256 = ? and link and expires_at > ? returning key_id",
                        Sha256.of(code),
                        clock.instant())
                .stream()
                .findFirst();
    }

    private String add(String keyId, boolean link, Duration life) {
        Instant now = clock.instant();
        database.run("delete from sessions where expires_at <= ?", now);
        String secret = ApiKeys.random();
        database.run("insert into sessions values (?, ?, ?, ?)", Sha256.of(secret), keyId, link, now.plus(life));
        return secret;
    }
}
