package dev.nexa.forge.api.accounts;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.billing.Meters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.AccountViews;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Patch;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lets the administrator manage tenants. These routes expose no tenant's data. */
@Controller("/api/tenants")
@Secured(Permissions.ADMIN)
@ExecuteOn(TaskExecutors.BLOCKING)
final class TenantController {
    private final Tenants tenants;
    private final TenantProvisioner provisioner;
    private final ApiKeys keys;
    private final Meters meters;
    private final Settings settings;
    private final Clock clock;

    TenantController(
            Tenants tenants,
            TenantProvisioner provisioner,
            ApiKeys keys,
            Meters meters,
            Settings settings,
            Clock clock) {
        this.tenants = tenants;
        this.provisioner = provisioner;
        this.keys = keys;
        this.meters = meters;
        this.settings = settings;
        this.clock = clock;
    }

    @Post(consumes = MediaType.ALL)
    @Describe(value = "Creates a tenant and its first key", body = AccountViews.NewTenant.class)
    AccountViews.CreatedTenant create(Caller caller, @Body @Nullable InputStream body) throws IOException {
        ApiKeyController.requireKey(caller);
        AccountViews.NewTenant wanted = RequestBodies.read(body, AccountViews.NewTenant.class);
        String name = wanted.name();
        if (!Names.isName(name)) {
            throw new InvalidInputException(
                    "/name",
                    "'" + name + "' cannot name a tenant: use up to 63 lower-case letters, digits and inner '-'");
        }
        requireKnown(wanted.priceBook());
        requireStripe(wanted.stripeCustomerId());
        if (tenants.existsDeleted(name)) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    "the tenant " + name + " was deleted, and its invoices keep its name; choose another");
        }
        boolean exists = tenants.findById(name).isPresent() && provisioner.serves(name);
        if (!exists) {
            provisioner.create(name);
        }
        if (exists || tenants.add(name, clock.instant()) == 0) {
            throw new Problem(HttpStatus.CONFLICT, "there is a tenant " + name + " already");
        }
        tenants.update(new Tenant(
                name,
                find(name).createdAt(),
                wanted.priceBook(),
                wanted.monthlyBudgetUsd(),
                wanted.stripeCustomerId()));
        AccountViews.CreatedKey key = keys.create(caller, name, new AccountViews.NewKey("first"));
        return new AccountViews.CreatedTenant(name, key.keyId(), key.rawKey());
    }

    @Get
    @Describe("Lists the tenants")
    List<AccountViews.Tenant> list(Page page, @QueryValue(defaultValue = "") String prefix) {
        return page.of(tenants.listOrderByName().stream()
                .filter(tenant -> tenant.name().startsWith(prefix))
                .map(TenantController::view)
                .toList());
    }

    @Patch(value = "/{name}", consumes = MediaType.ALL)
    @Describe(
            value = "Changes a tenant's price book, budget or customer in Stripe; null clears one",
            body = AccountViews.TenantChange.class)
    AccountViews.Tenant change(String name, @Body @Nullable InputStream body) throws IOException {
        Tenant old = find(name);
        JsonNode given = RequestBodies.tree(body);
        AccountViews.TenantChange change = Schema.SNAKE.read(given, AccountViews.TenantChange.class);
        requireKnown(change.priceBook());
        requireStripe(change.stripeCustomerId());
        tenants.update(new Tenant(
                name,
                old.createdAt(),
                given.has("price_book") ? change.priceBook() : old.priceBook(),
                given.has("monthly_budget_usd") ? change.monthlyBudgetUsd() : old.monthlyBudgetUsd(),
                given.has("stripe_customer_id") ? change.stripeCustomerId() : old.stripeCustomerId()));
        // A new price book applies from now, not from the next meter reading.
        meters.read(name);
        return view(find(name));
    }

    @Post(value = "/{name}/api-keys", consumes = MediaType.ALL)
    @Describe(value = "Creates a key for a tenant", body = AccountViews.NewKey.class)
    AccountViews.CreatedKey createKey(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        ApiKeyController.requireKey(caller);
        return keys.create(caller, find(name).name(), RequestBodies.read(body, AccountViews.NewKey.class));
    }

    @Get("/{name}/api-keys")
    @Describe("Lists a tenant's keys")
    List<AccountViews.Key> listKeys(String name, Page page, @QueryValue @Nullable Boolean revoked) {
        return page.of(keys.list(find(name).name(), revoked));
    }

    @Delete("/{name}/api-keys/{id}")
    @Describe("Revokes a tenant's key")
    HttpStatus revokeKey(Caller caller, String name, String id) {
        keys.revoke(caller, name, id);
        return HttpStatus.NO_CONTENT;
    }

    private Tenant find(String name) {
        return tenants.findById(name).orElseThrow(() -> Problem.notFound("tenant", name));
    }

    private void requireKnown(@Nullable String priceBook) {
        List<String> known = List.copyOf(settings.books().keySet());
        if (priceBook != null && !known.contains(priceBook)) {
            throw new InvalidInputException("/price_book", NearMatch.unknown("price book", priceBook, known));
        }
    }

    private void requireStripe(@Nullable String customer) {
        if (customer != null && settings.stripe() == null) {
            throw new InvalidInputException("/stripe_customer_id", "needs the setting 'stripe', which is off");
        }
    }

    private static AccountViews.Tenant view(Tenant tenant) {
        return new AccountViews.Tenant(
                tenant.name(),
                tenant.createdAt(),
                tenant.priceBook(),
                tenant.monthlyBudgetUsd(),
                tenant.stripeCustomerId());
    }
}
