package dev.nexa.forge.api.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.secrets.Secrets;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Signs with a secret's keys, as Standard Webhooks specifies. There are two keys during a rotation. */
public final class SigningKeys {
    private static final String VARIABLE = "WEBHOOK_SECRET";
    private static final String PREFIX = "whsec_";
    private static final String ALGORITHM = "HmacSHA256";
    private static final int MIN_BYTES = 24;
    private static final int MAX_BYTES = 64;

    private final List<SecretKeySpec> keys;

    private SigningKeys(List<SecretKeySpec> keys) {
        this.keys = keys;
    }

    /** Throws {@link IllegalArgumentException} with a message that reveals nothing of the secret. */
    public static SigningKeys of(Secrets secrets, String tenant, String name) {
        String text = secrets.read(tenant, name)
                .map(values -> values.get(VARIABLE))
                .orElseThrow(() -> new IllegalArgumentException(
                        "there is no secret '%s' with %s; create it with `forge secret set %1$s %2$s`"
                                .formatted(name, VARIABLE)));
        return new SigningKeys(Stream.of(text.strip().split("\\s+", -1))
                .map(key -> decode(key)
                        .orElseThrow(() -> new IllegalArgumentException(
                                "%s in the secret '%s' must be %s and then %s to %s random bytes in Base64"
                                        .formatted(VARIABLE, name, PREFIX, MIN_BYTES, MAX_BYTES))))
                .toList());
    }

    public Map<String, String> headers(String id, Instant now, String body) {
        String timestamp = String.valueOf(now.getEpochSecond());
        byte[] content = (id + "." + timestamp + "." + body).getBytes(UTF_8);
        return Map.of(
                "webhook-id", id,
                "webhook-timestamp", timestamp,
                "webhook-signature",
                        keys.stream().map(key -> "v1," + sign(key, content)).collect(Collectors.joining(" ")));
    }

    private static Optional<SecretKeySpec> decode(String key) {
        try {
            return Optional.of(key)
                    .filter(text -> text.startsWith(PREFIX))
                    .map(text -> Base64.getDecoder().decode(text.substring(PREFIX.length())))
                    .filter(bytes -> bytes.length >= MIN_BYTES && bytes.length <= MAX_BYTES)
                    .map(bytes -> new SecretKeySpec(bytes, ALGORITHM));
        } catch (IllegalArgumentException notBase64) {
            return Optional.empty();
        }
    }

    private static String sign(SecretKeySpec key, byte[] content) {
        try {
            Mac mac = Mac.getInstance(ALGORITHM);
            mac.init(key);
            return Base64.getEncoder().encodeToString(mac.doFinal(content));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every Java runtime has " + ALGORITHM, e);
        }
    }
}
