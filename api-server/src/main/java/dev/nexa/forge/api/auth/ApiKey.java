package dev.nexa.forge.api.auth;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.time.Instant;
import java.util.List;

/** An API key is stored as its hash, never as the key itself. One with a {@code person} is a sign-in. */
@MappedEntity("api_keys")
public record ApiKey(
        @Id String id,
        String tenant,
        String name,
        String sha256,
        Instant createdAt,
        @Nullable Instant revokedAt,
        @Nullable String role,
        @Nullable String endpoints,
        @Nullable String allowedIps,
        @Nullable Instant expiresAt,
        @Nullable Instant lastUsedAt,
        @Nullable String person) {

    boolean hasExpired(Instant now) {
        return expiresAt != null && !now.isBefore(expiresAt);
    }

    /** Is null for all of the tenant's. */
    @Nullable
    List<String> endpointNames() {
        return endpoints == null ? null : List.of(endpoints.split(",", -1));
    }

    /** Is null for anywhere. */
    @Nullable
    List<String> addressRanges() {
        return allowedIps == null ? null : List.of(allowedIps.split(",", -1));
    }
}
