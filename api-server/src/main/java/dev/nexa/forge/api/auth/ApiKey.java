package dev.nexa.forge.api.auth;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.time.Instant;

/** An API key is stored as its hash, never as the key itself. */
@MappedEntity("api_keys")
public record ApiKey(
        @Id String id,
        String tenant,
        String name,
        String sha256,
        Instant createdAt,
        @Nullable Instant revokedAt) {}
