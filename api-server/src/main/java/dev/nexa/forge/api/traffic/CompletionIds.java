package dev.nexa.forge.api.traffic;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.resources.ModelEndpoint;
import jakarta.inject.Singleton;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/**
 * Makes the ids of an endpoint's replies. An id says which arm answered and when, and is signed, so feedback needs no
 * record of the request.
 */
@Singleton
public final class CompletionIds {
    public static final String CHAT_PREFIX = "chatcmpl-";

    private static final Pattern FORM =
            Pattern.compile("(?:chat)?cmpl-(([0-9a-f]{8})([01])([0-9a-f]{11})[0-9a-f]{16})([0-9a-f]{12})");

    private final SecretKeySpec key;

    /** {@code id} has a chat's prefix whichever it came with, so that an answer has one verdict. */
    record Parsed(String id, String arm, boolean captured, Instant answeredAt) {}

    CompletionIds(Tokens tokens) {
        key = new SecretKeySpec(tokens.secretFor("completion ids").getBytes(UTF_8), "HmacSHA256");
    }

    /** Returns an id without its prefix. */
    public String next(Arm arm, boolean captured, Instant now) {
        HexFormat hex = HexFormat.of();
        String facts = arm.id()
                + (captured ? "1" : "0")
                + hex.toHexDigits(now.toEpochMilli(), 11)
                + hex.toHexDigits(ThreadLocalRandom.current().nextLong());
        return facts + signature(arm.endpointUid(), facts);
    }

    /** Returns nothing for an id that this endpoint did not give. */
    Optional<Parsed> parse(ModelEndpoint endpoint, String id) {
        Matcher parts = FORM.matcher(id);
        return parts.matches()
                        && MessageDigest.isEqual(
                                parts.group(5).getBytes(UTF_8),
                                signature(endpoint.uid(), parts.group(1)).getBytes(UTF_8))
                ? Optional.of(new Parsed(
                        CHAT_PREFIX + parts.group(1) + parts.group(5),
                        parts.group(2),
                        parts.group(3).equals("1"),
                        Instant.ofEpochMilli(Long.parseLong(parts.group(4), 16))))
                : Optional.empty();
    }

    private String signature(String endpointUid, String facts) {
        try {
            Mac mac = Mac.getInstance(key.getAlgorithm());
            mac.init(key);
            return HexFormat.of().formatHex(mac.doFinal((endpointUid + facts).getBytes(UTF_8)), 0, 6);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("this Java has no HMAC", e);
        }
    }
}
