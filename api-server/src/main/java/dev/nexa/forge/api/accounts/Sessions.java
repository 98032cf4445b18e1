package dev.nexa.forge.api.accounts;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.sql.Database;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** Browsers' sessions, and the one-time codes that start them. Each stands for a key, and ends with it. */
@Singleton
final class Sessions {
    static final Duration LIFE = Duration.ofDays(7);
    static final Duration LIFE_OF_LINK = Duration.ofHours(1);
    private final Database database;
    private final Clock clock;

    Sessions(Database database, Clock clock) {
        this.database = database;
        this.clock = clock;
    }

    /** Gives the new session's secret. */
    String start(String keyId) {
        return add(keyId, false, LIFE);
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

    void end(String secret) {
        database.run("delete from sessions where sha256 = ? and not link", Sha256.of(secret));
    }

    /** Gives the new link's code. */
    String link(String keyId) {
        return add(keyId, true, LIFE_OF_LINK);
    }

    /** Uses a code up, and gives its key's id. */
    Optional<String> redeem(String code) {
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
