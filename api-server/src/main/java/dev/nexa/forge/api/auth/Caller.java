package dev.nexa.forge.api.auth;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.views.KeyRole;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Identifies the holder of a request's API key.
 *
 * @param byToken whether the request presented a token instead of the key
 * @param endpoints the only ones that it may ask, or null for all of its tenant's
 */
public record Caller(
        String tenant,
        String keyId,
        KeyRole role,
        @Nullable List<String> endpoints,
        boolean byToken,
        @Nullable String person) {
    /** Returns who asks, as records name them. */
    public String name() {
        return requireNonNullElse(person, keyId);
    }

    public boolean admin() {
        return role == KeyRole.ADMIN;
    }

    /** To a key for other endpoints, it is as if this one did not exist. */
    public boolean reaches(String endpoint) {
        return endpoints == null || endpoints.contains(endpoint);
    }
}
