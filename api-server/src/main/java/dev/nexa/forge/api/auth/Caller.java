package dev.nexa.forge.api.auth;

/**
 * Who holds the API key of a request.
 *
 * @param byToken whether the request showed a token in the key's place
 */
public record Caller(String tenant, String keyId, boolean admin, boolean byToken) {}
