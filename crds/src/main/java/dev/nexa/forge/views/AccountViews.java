package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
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

    /** Who a key belongs to. A sign-in has a {@code person}, and all the {@code tenants} that they belong to. */
    public record Identity(
            String userId,
            String keyId,
            boolean admin,
            @Nullable KeyRole role,
            @Nullable String person,
            List<String> tenants) {
        public Identity(String userId, String keyId, boolean admin, @Nullable KeyRole role) {
            this(userId, keyId, admin, role, null, List.of());
        }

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

    /**
     * A person in a tenant.
     *
     * @param source added, group, or removed for someone who has no role whatever their groups
     */
    public record Member(
            String name,
            @Nullable KeyRole role,
            String source,
            @Nullable Instant signedInAt) {}

    public record MemberRole(
            @JsonPropertyDescription("`viewer`, `member` or `owner`.") @Required
            KeyRole role) {}

    /** Where a browser goes to sign in. It is absent if the installation has only keys. */
    public record SignInOptions(@Nullable String loginUrl) {}

    /** The code that a sign-in for a command ended with, and the PKCE verifier of its challenge. */
    public record LoginCode(@Required String code, @Required String verifier) {}

    /** A person's key for one tenant. */
    public record Login(String person, String userId, String rawKey, Instant expiresAt) {}

    /**
     * A change that was made, or a request that was refused.
     *
     * @param userId the tenant that it concerns, if that is known
     * @param actor the person, or else the key's id
     * @param details the ids and terms in a change's response, or a refusal's cause
     */
    public record AuditEvent(
            long id,
            Instant at,
            @Nullable String userId,
            @Nullable String actor,
            @Nullable String keyId,
            String address,
            String method,
            String path,
            int status,
            JsonNode details) {}

    public record NewToken(
            @JsonPropertyDescription("Seconds until it expires.") @Default("900") @Min(1) @Max(3600)
            int expiresIn) {}

    public record Token(String accessToken, String tokenType, int expiresIn) {}

    /** A one-time sign-in link. {@code path} goes after the server's address. */
    public record Link(String path, long expiresIn) {}

    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record NewTenant(
            @JsonPropertyDescription("Its `user_id`, and its namespace on a cluster.") @Required
            String name,

            @JsonPropertyDescription("By default the installation's.") @Nullable
            String priceBook,

            @JsonPropertyDescription("Its jobs stop once a month has cost this much.") @Min(0) @Max(1e12) @Nullable
            BigDecimal monthlyBudgetUsd,

            @JsonPropertyDescription("The customer in Stripe who gets its invoices.")
            @Pattern("^cus_[A-Za-z0-9_]{1,250}$")
            @Nullable
            String stripeCustomerId) {
        public NewTenant(String name, @Nullable String priceBook, @Nullable BigDecimal monthlyBudgetUsd) {

            this(name, priceBook, monthlyBudgetUsd, null);
        }
    }

    /** A field that is left out stays as it is, and null clears it. */
    public record TenantChange(
            @Nullable String priceBook,
            @Min(0) @Max(1e12) @Nullable BigDecimal monthlyBudgetUsd,

            @JsonPropertyDescription("The customer in Stripe who gets its invoices.")
            @Pattern("^cus_[A-Za-z0-9_]{1,250}$")
            @Nullable
            String stripeCustomerId) {
        public TenantChange(@Nullable String priceBook, @Nullable BigDecimal monthlyBudgetUsd) {
            this(priceBook, monthlyBudgetUsd, null);
        }
    }

    public record Tenant(
            String name,
            Instant createdAt,
            @Nullable String priceBook,
            @Nullable BigDecimal monthlyBudgetUsd,
            @Nullable String stripeCustomerId) {
        public Tenant(
                String name, Instant createdAt, @Nullable String priceBook, @Nullable BigDecimal monthlyBudgetUsd) {
            this(name, createdAt, priceBook, monthlyBudgetUsd, null);
        }
    }

    /** A new tenant, with its first key. */
    public record CreatedTenant(String name, String keyId, String rawKey) {}

    public record SecretValues(
            @JsonPropertyDescription("Values by the name of their environment variable.") @Required
            Map<String, String> values) {}

    /** A secret without its values, which can never be read back. */
    public record Secret(String name, List<String> variables) {}
}
