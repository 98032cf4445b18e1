package dev.nexa.forge.api.signin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.tokens.Tokens;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a sign-in carries to the provider and back, as its {@code state}. It is signed together with a secret in the
 * browser's cookie, so the server stores nothing, and only the browser that began it can finish it.
 *
 * @param challenge the PKCE challenge of the command that asked, if one did
 * @param port where that command listens on the browser's machine, if it does
 */
record SignInState(
        @Nullable String tenant,
        @Nullable String challenge,
        @Nullable Integer port,
        Instant expiresAt) {
    String signed(Tokens tokens, String cookie) {
        String payload = Base64.getUrlEncoder()
                .withoutPadding()
                .encodeToString(Json.SNAKE.valueToTree(this).toString().getBytes(UTF_8));
        return payload + "." + signature(tokens, cookie, payload);
    }

    static Optional<SignInState> verified(String state, Tokens tokens, String cookie) {
        String[] parts = state.split("\\.", 2);
        return parts.length == 2
                        && !cookie.isEmpty()
                        && MessageDigest.isEqual(
                                parts[1].getBytes(UTF_8),
                                signature(tokens, cookie, parts[0]).getBytes(UTF_8))
                ? Optional.of(Json.SNAKE.convertValue(
                        Json.parse(new String(Base64.getUrlDecoder().decode(parts[0]), UTF_8)), SignInState.class))
                : Optional.empty();
    }

    private static String signature(Tokens tokens, String cookie, String payload) {
        return tokens.secretFor("sign-in state " + payload + " " + cookie);
    }
}
