package dev.nexa.forge.platform.tokens;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.MACVerifier;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.Grant;
import java.security.GeneralSecurityException;
import java.text.ParseException;
import java.util.HexFormat;
import java.util.Optional;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Signs and checks workers' JWTs with the key that the operator and the API server share. */
public final class Tokens {
    private static final String AUDIENCE = "forge-agent";

    private final byte[] key;

    public Tokens(String secret) {
        if (secret.length() < 32) {
            throw new IllegalArgumentException("the signing key must be at least 32 characters long");
        }
        key = secret.getBytes(UTF_8);
    }

    /** The same grant always gives the same token. */
    public String sign(Grant grant) {
        ObjectNode claims = Json.SNAKE.valueToTree(grant);
        JWSObject token = new JWSObject(
                new JWSHeader(JWSAlgorithm.HS256), new Payload(Json.canonical(claims.put("aud", AUDIENCE))));
        try {
            token.sign(new MACSigner(key));
        } catch (JOSEException e) {
            throw new IllegalStateException("cannot sign a token", e);
        }
        return token.serialize();
    }

    public Optional<Grant> verify(String text) {
        try {
            JWSObject token = JWSObject.parse(text);
            if (!token.verify(new MACVerifier(key))) {
                return Optional.empty();
            }
            JsonNode claims = Json.parse(token.getPayload().toString());
            return claims.path("aud").asText().equals(AUDIENCE)
                    ? Optional.of(Json.SNAKE.convertValue(claims, Grant.class))
                    : Optional.empty();
        } catch (ParseException | JOSEException e) {
            return Optional.empty();
        }
    }

    /** Derives a secret of 64 hexadecimal digits for another purpose. It does not reveal the signing key. */
    public String secretFor(String purpose) {
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(key, mac.getAlgorithm()));
            return HexFormat.of().formatHex(mac.doFinal(purpose.getBytes(UTF_8)));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("this Java has no HMAC", e);
        }
    }
}
