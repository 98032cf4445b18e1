package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Keys, tokens, secrets and tenants. Only the administrator may name a {@code tenant}; null is the caller's own. */
public final class AccountsClient {
    private final Http http;

    public AccountsClient(ForgeClient client) {
        this.http = client.http();
    }

    public AccountViews.Identity identity() throws IOException, InterruptedException {
        return http.get("/api/auth/me", AccountViews.Identity.class);
    }

    public AccountViews.CreatedKey createKey(@Nullable String tenant, String name)
            throws IOException, InterruptedException {
        return issueKey(tenant, new AccountViews.NewKey(name));
    }

    /** Creates a key with a role, an expiry or an allow-list. */
    public AccountViews.CreatedKey issueKey(@Nullable String tenant, AccountViews.NewKey key)
            throws IOException, InterruptedException {
        return http.post(keysOf(tenant), key, AccountViews.CreatedKey.class);
    }

    /** The filter is {@code revoked}. */
    public List<AccountViews.Key> keys(@Nullable String tenant, Listing listing)
            throws IOException, InterruptedException {
        return http.list(keysOf(tenant), listing, AccountViews.Key.class);
    }

    public void revokeKey(@Nullable String tenant, String keyId) throws IOException, InterruptedException {
        http.delete(keysOf(tenant) + "/" + Http.encode(keyId));
    }

    /** Returns a token that stands for this client's key until it expires or the key is revoked. */
    public AccountViews.Token token(int seconds) throws IOException, InterruptedException {
        return http.post("/api/auth/token", new AccountViews.NewToken(seconds), AccountViews.Token.class);
    }

    /** Returns a link that signs a browser in to the dashboard with this client's key, once. */
    public URI signInLink() throws IOException, InterruptedException {
        return http.address(
                http.post("/api/auth/links", Map.of(), AccountViews.Link.class).path());
    }

    /** Sets these variables of a secret, and keeps its others. */
    public AccountViews.Secret setSecret(String name, Map<String, String> values)
            throws IOException, InterruptedException {
        return http.send(
                "PUT",
                "/api/secrets/" + Http.encode(name),
                new AccountViews.SecretValues(values),
                AccountViews.Secret.class);
    }

    /** The filter is {@code prefix}. */
    public List<AccountViews.Secret> secrets(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/secrets", listing, AccountViews.Secret.class);
    }

    public void deleteSecret(String name) throws IOException, InterruptedException {
        http.delete("/api/secrets/" + Http.encode(name));
    }

    public AccountViews.CreatedTenant createTenant(AccountViews.NewTenant tenant)
            throws IOException, InterruptedException {
        return http.post("/api/tenants", tenant, AccountViews.CreatedTenant.class);
    }

    /** The filter is {@code prefix}. */
    public List<AccountViews.Tenant> tenants(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/tenants", listing, AccountViews.Tenant.class);
    }

    /** A null book restores the installation's default. */
    public AccountViews.Tenant setPriceBook(String tenant, @Nullable String book)
            throws IOException, InterruptedException {
        return change(tenant, Json.object().put("price_book", book));
    }

    /** A null amount removes the budget. */
    public AccountViews.Tenant setMonthlyBudget(String tenant, @Nullable BigDecimal dollars)
            throws IOException, InterruptedException {
        return change(tenant, Json.object().put("monthly_budget_usd", dollars));
    }

    /** A null customer keeps further invoices from Stripe. */
    public AccountViews.Tenant setStripeCustomer(String tenant, @Nullable String customerId)
            throws IOException, InterruptedException {
        return change(tenant, Json.object().put("stripe_customer_id", customerId));
    }

    /** Deletes a tenant with all its data. Its bill, its invoices and its audit log stay. */
    public void deleteTenant(String tenant) throws IOException, InterruptedException {
        http.delete("/api/tenants/" + Http.encode(tenant));
    }

    public List<AccountViews.Member> members(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/members", listing, AccountViews.Member.class);
    }

    public AccountViews.Member setMember(String email, KeyRole role) throws IOException, InterruptedException {
        return http.send(
                "PUT",
                "/api/members/" + Http.encode(email),
                new AccountViews.MemberRole(role),
                AccountViews.Member.class);
    }

    public void removeMember(String name) throws IOException, InterruptedException {
        http.delete("/api/members/" + Http.encode(name));
    }

    /** Lists events, newest first. The filters are {@code actor} and {@code refused}. */
    public List<AccountViews.AuditEvent> auditLog(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/audit-log", listing, AccountViews.AuditEvent.class);
    }

    /** Returns every event after this id as JSON Lines, oldest first. */
    public InputStream exportAuditLog(long after) throws IOException, InterruptedException {
        return http.open("/api/audit-log/export?after=" + after);
    }

    /** This needs no key, and neither does {@link #finishLogin}. */
    public AccountViews.SignInOptions signInOptions() throws IOException, InterruptedException {
        return http.get("/api/auth/oidc", AccountViews.SignInOptions.class);
    }

    public AccountViews.Login finishLogin(AccountViews.LoginCode code) throws IOException, InterruptedException {
        return http.post("/api/auth/oidc/key", code, AccountViews.Login.class);
    }

    /** Ends the sign-in that this client's key belongs to. */
    public void signOut() throws IOException, InterruptedException {
        http.delete("/api/auth/sign-in");
    }

    private AccountViews.Tenant change(String tenant, JsonNode fields) throws IOException, InterruptedException {
        return http.send("PATCH", "/api/tenants/" + Http.encode(tenant), fields, AccountViews.Tenant.class);
    }

    private static String keysOf(@Nullable String tenant) {
        return tenant == null ? "/api/auth/api-keys" : "/api/tenants/" + Http.encode(tenant) + "/api-keys";
    }
}
