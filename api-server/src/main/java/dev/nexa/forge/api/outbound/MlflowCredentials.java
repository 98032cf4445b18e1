package dev.nexa.forge.api.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.secrets.Secrets;
import java.util.Base64;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a tenant's credentials for MLflow, from the variables that MLflow's own client takes. */
public final class MlflowCredentials {
    private static final String TOKEN = "MLFLOW_TRACKING_TOKEN";
    private static final String USERNAME = "MLFLOW_TRACKING_USERNAME";
    private static final String PASSWORD = "MLFLOW_TRACKING_PASSWORD";

    private MlflowCredentials() {}

    /** Throws {@link IllegalArgumentException} with a message that reveals nothing of the secret. */
    public static Map<String, String> headers(Secrets secrets, String tenant, @Nullable String name) {
        if (name == null) {
            return Map.of();
        }
        Map<String, String> values = secrets.read(tenant, name).orElse(Map.of());
        if (values.containsKey(USERNAME) && values.containsKey(PASSWORD)) {
            byte[] pair = (values.get(USERNAME) + ":" + values.get(PASSWORD)).getBytes(UTF_8);
            return Map.of("Authorization", "Basic " + Base64.getEncoder().encodeToString(pair));
        }
        String token = values.getOrDefault(TOKEN, "").strip();
        if (!token.matches("\\p{Graph}+")) {
            throw new IllegalArgumentException(
                    "there is no secret '%s' with a valid %s, or with %s and %s; create it with `forge secret set`"
                            .formatted(name, TOKEN, USERNAME, PASSWORD));
        }
        return Map.of("Authorization", "Bearer " + token);
    }
}
