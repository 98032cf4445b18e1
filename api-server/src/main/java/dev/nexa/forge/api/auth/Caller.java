package dev.nexa.forge.api.auth;

/**
 * Identifies the holder of a request's API key.
 *
 * @param byToken whether the request presented a token instead of the key
 */
public record Caller(String tenant, String keyId, boolean admin, boolean byToken) {}
