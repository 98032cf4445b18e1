package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Tenants, keys, tokens and secrets over REST. */
public final class AccountViews {
    private AccountViews() {}

    /** Who a key belongs to. */
    public record Identity(
            String userId,
            String keyId,
            boolean admin,
            @Nullable KeyRole role) {
        public Identity(String userId, String keyId, boolean admin) {
            this(userId, keyId, admin, null);
        }
    }

    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record NewKey(
            @JsonPropertyDescription("What the key is for.") @Default("key") @Pattern("^[^\\x00-\\x1f\\x7f]{1,100}$")
            String name,

            @JsonPropertyDescription("What it may do. By default all that its maker may do for that tenant.") @Nullable
            KeyRole role,

            @JsonPropertyDescription("For the role `inference`: the only endpoints that it may ask, up to 100.")
            @Nullable
            List<String> endpoints,

            @JsonPropertyDescription("How long it lasts, as in `30d`. By default as long as its maker.") @Nullable
            String expiresAfter,

            @JsonPropertyDescription(
                    "The only addresses and CIDR ranges that it may be used from, up to 100. By default its maker's.")
            @Nullable
            List<String> allowedIps) {
        public NewKey(String name) {
            this(name, null, null, null, null);
        }
    }

    /** The only place where the key itself ever appears. */
    public record CreatedKey(
            String keyId,
            String name,
            String rawKey,
            Instant createdAt,
            @Nullable KeyRole role,
            @Nullable Instant expiresAt) {
        public CreatedKey(String keyId, String name, String rawKey, Instant createdAt) {
            this(keyId, name, rawKey, createdAt, null, null);
        }
    }

    /** {@code lastUsedAt} is right to the minute. */
    public record Key(
            String keyId,
            String name,
            Instant createdAt,
            boolean revoked,
            @Nullable KeyRole role,
            @Nullable List<String> endpoints,
            @Nullable Instant expiresAt,
            @Nullable List<String> allowedIps,
            @Nullable Instant lastUsedAt) {
        public Key(String keyId, String name, Instant createdAt, boolean revoked) {
            this(keyId, name, createdAt, revoked, null, null, null, null, null);
        }
    }

    public record NewToken(
            @JsonPropertyDescription("Seconds until it expires.") @Default("900") @Min(1) @Max(3600)
            int expiresIn) {}

    public record Token(String accessToken, String tokenType, int expiresIn) {}

    /** A one-time sign-in link. {@code path} goes after the server's address. */
    public record Link(String path, long expiresIn) {}

    public record NewTenant(
            @JsonPropertyDescription("Its `user_id`, and its namespace on a cluster.") @Required
            String name,

            @JsonPropertyDescription("By default the installation's.") @Nullable
            String priceBook,

            @JsonPropertyDescription("Its jobs stop once a month has cost this much.") @Min(0) @Max(1e12) @Nullable
            BigDecimal monthlyBudgetUsd) {}

    /** A field that is left out stays as it is, and null clears it. */
    public record TenantChange(
            @Nullable String priceBook,
            @Min(0) @Max(1e12) @Nullable BigDecimal monthlyBudgetUsd) {}

    public record Tenant(
            String name,
            Instant createdAt,
            @Nullable String priceBook,
            @Nullable BigDecimal monthlyBudgetUsd) {}

    /** A new tenant, with its first key. */
    public record CreatedTenant(String name, String keyId, String rawKey) {}

    public record SecretValues(
            @JsonPropertyDescription("Values by the name of their environment variable.") @Required
            Map<String, String> values) {}

    /** A secret without its values, which can never be read back. */
    public record Secret(String name, List<String> variables) {}
}
