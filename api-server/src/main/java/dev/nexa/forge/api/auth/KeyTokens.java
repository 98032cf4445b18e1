package dev.nexa.forge.api.auth;

import com.nimbusds.jwt.JWT;
import dev.nexa.forge.api.problems.Problem;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.security.token.Claims;
import io.micronaut.security.token.generator.TokenGenerator;
import io.micronaut.security.token.jwt.validator.JsonWebTokenValidator;
import jakarta.inject.Singleton;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/** Issues short-lived JWTs that stand in for an API key. Each names its key, which is looked up at every use. */
@Singleton
public final class KeyTokens {
    private static final String KEY_ID = "key_id";

    private final TokenGenerator generator;
    private final JsonWebTokenValidator<JWT, HttpRequest<?>> validator;
    private final Clock clock;

    KeyTokens(TokenGenerator generator, JsonWebTokenValidator<JWT, HttpRequest<?>> validator, Clock clock) {
        this.generator = generator;
        this.validator = validator;
        this.clock = clock;
    }

    public String issue(Caller caller, Duration life) {
        Instant now = clock.instant();
        return generator
                .generateToken(Map.of(
                        Claims.SUBJECT,
                        caller.tenant(),
                        Claims.ISSUED_AT,
                        now.getEpochSecond(),
                        Claims.EXPIRATION_TIME,
                        now.plus(life).getEpochSecond(),
                        KEY_ID,
                        caller.keyId()))
                .orElseThrow();
    }

    /** Returns the key's id if this server issued the token, and throws a {@link Problem} if it has expired. */
    Optional<String> keyOf(String token, HttpRequest<?> request) {
        return validator.validate(token, request).map(jwt -> {
            try {
                if (!clock.instant()
                        .isBefore(jwt.getJWTClaimsSet().getExpirationTime().toInstant())) {
                    throw new Problem(HttpStatus.FORBIDDEN, "the token has expired; exchange the key for a new one");
                }
                return jwt.getJWTClaimsSet().getStringClaim(KEY_ID);
            } catch (ParseException e) {
                throw new IllegalStateException("a token that we signed cannot be read", e);
            }
        });
    }
}
