package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.BillingViews;
import jakarta.inject.Singleton;
import java.util.Map;

/** Finds a tenant's price book. */
@Singleton
public final class TenantPrices {
    private final Tenants tenants;
    private final Map<String, PriceBook> books;
    private final String usual;

    TenantPrices(Tenants tenants, Settings settings) {
        this.tenants = tenants;
        this.books = settings.books();
        this.usual = settings.priceBook();
    }

    public PriceBook of(String tenant) {
        return named(tenant).prices();
    }

    /** A book that has been removed from the settings falls back to the installation's default. */
    BillingViews.Prices named(String tenant) {
        String name = tenants.findById(tenant)
                .map(Tenant::priceBook)
                .filter(books::containsKey)
                .orElse(usual);
        return new BillingViews.Prices(name, requireNonNull(books.get(name)));
    }
}
