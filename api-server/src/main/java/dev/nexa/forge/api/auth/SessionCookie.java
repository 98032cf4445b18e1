package dev.nexa.forge.api.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.tokens.Tokens;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.cookie.Cookie;
import io.micronaut.http.cookie.SameSite;
import jakarta.inject.Singleton;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/**
 * Handles the session cookie and its CSRF protection. A browser also sends a cookie to other ports of its host, so a
 * state-changing request also needs a token that only the dashboard has.
 */
@Singleton
public final class SessionCookie {
    private static final String TOKEN_HEADER = "X-Forge-Csrf";
    private static final Set<HttpMethod> SAFE_METHODS = Set.of(HttpMethod.GET, HttpMethod.HEAD);
    private final Tokens tokens;

    SessionCookie(Tokens tokens) {
        this.tokens = tokens;
    }

    /**
     * Returns the session's secret, if the request has one, and throws a {@link Problem} if the request may be
     * cross-site.
     */
    public Optional<String> read(HttpRequest<?> request) {
        Optional<String> secret = request.getCookies().findCookie(name(request)).map(Cookie::getValue);
        if (secret.isEmpty()) {
            return secret;
        }
        requireOwnSite(request);
        String shown = request.getHeaders().findFirst(TOKEN_HEADER).orElse("");
        if (!SAFE_METHODS.contains(request.getMethod())
                && !MessageDigest.isEqual(
                        shown.getBytes(UTF_8), tokenOf(secret.get()).getBytes(UTF_8))) {
            throw new Problem(
                    HttpStatus.FORBIDDEN,
                    "a session needs its " + TOKEN_HEADER + " header to change anything; sign in again");
        }
        return secret;
    }

    /** The CSRF token cannot be derived from the cookie without the signing key. */
    public String tokenOf(String secret) {
        return tokens.secretFor("session " + secret);
    }

    /** A lifetime of zero deletes the cookie. */
    public static Cookie of(HttpRequest<?> request, String secret, Duration life) {
        // TLS terminates before this server, so only the browser can say that it was used.
        boolean tls = request.getHeaders()
                .getOrigin()
                .filter(origin -> origin.startsWith("https:"))
                .isPresent();
        return Cookie.of(name(request), secret)
                .path("/")
                .httpOnly(true)
                .sameSite(SameSite.Strict)
                .secure(tls)
                .maxAge(life);
    }

    /**
     * Browsers send this header over TLS and to the loopback. Elsewhere, SameSite and the token are the only
     * protection.
     */
    public static void requireOwnSite(HttpRequest<?> request) {
        if (!request.getHeaders().findFirst("Sec-Fetch-Site").orElse("none").matches("same-origin|none")) {
            throw new Problem(HttpStatus.FORBIDDEN, "a session accepts no requests from other sites");
        }
    }

    /** The name includes the port, so two servers on one host have separate cookies. */
    private static String name(HttpRequest<?> request) {
        String host = request.getHeaders().findFirst("Host").orElse("");
        return "forge_session" + (host.matches(".*:\\d{1,5}") ? "_" + host.substring(host.lastIndexOf(':') + 1) : "");
    }
}
