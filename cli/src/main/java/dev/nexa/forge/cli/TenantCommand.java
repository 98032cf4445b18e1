package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.views.AccountViews;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "tenant", description = "For the administrator: creates tenants and sets their terms.")
final class TenantCommand {
    private static final Table<AccountViews.Tenant> TABLE = new Table<AccountViews.Tenant>()
            .column("TENANT", AccountViews.Tenant::name)
            .column("CREATED", AccountViews.Tenant::createdAt)
            .column("PRICE BOOK", AccountViews.Tenant::priceBook)
            .column("MONTHLY BUDGET", AccountViews.Tenant::monthlyBudgetUsd)
            .column("STRIPE CUSTOMER", AccountViews.Tenant::stripeCustomerId);

    @Command(name = "create", description = "Creates a tenant, and prints its first key.")
    void create(
            @Parameters(paramLabel = "NAME", description = "Its name.") String name,
            @Option(names = "--price-book", paramLabel = "BOOK", description = "By default the installation's.")
                    @Nullable
                    String book,
            @Option(names = "--budget", paramLabel = "USD", description = "What a month may cost.") @Nullable
                    BigDecimal budget,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            AccountViews.CreatedTenant tenant = new AccountsClient(connection.client())
                    .createTenant(new AccountViews.NewTenant(name, book, budget));
            System.err.println("Made " + name + ". Keep its key: it cannot be shown again.");
            output.show(tenant, tenant.rawKey());
        }
    }

    @Command(name = "list", description = "Lists the tenants.")
    void list(@Mixin NamePagingOptions paging, @Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(new AccountsClient(connection.client()).tenants(paging.listing()), "tenants", TABLE);
        }
    }

    @Command(name = "budget", description = "Sets what a tenant's month may cost.")
    void budget(
            @Parameters(index = "0", paramLabel = "NAME", description = "The tenant.") String name,
            @Parameters(index = "1", paramLabel = "USD", description = "An amount, or `none`.") String amount,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        if (!amount.matches("none|\\d+(\\.\\d+)?")) {
            throw new UsageException(
                    "a budget is an amount such as 250 or 12.50, or `none`, but this is '" + amount + "'");
        }
        try (Connection connection = Connection.forShortWork()) {
            show(
                    new AccountsClient(connection.client())
                            .setMonthlyBudget(name, amount.equals("none") ? null : new BigDecimal(amount)),
                    output);
        }
    }

    @Command(name = "price-book", description = "Sets the book that a tenant is billed by from now on.")
    void priceBook(
            @Parameters(index = "0", paramLabel = "NAME", description = "The tenant.") String name,
            @Parameters(
                            index = "1",
                            paramLabel = "BOOK",
                            description = "A book's name, or `none` for the installation's.")
                    String book,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            show(new AccountsClient(connection.client()).setPriceBook(name, book.equals("none") ? null : book), output);
        }
    }

    @Command(
            name = "stripe-customer",
            description = "Sets the customer in Stripe who gets a tenant's invoices from now on.")
    void stripeCustomer(
            @Parameters(index = "0", paramLabel = "NAME", description = "The tenant.") String name,
            @Parameters(index = "1", paramLabel = "ID", description = "A customer's id, or `none`.") String customer,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            show(
                    new AccountsClient(connection.client())
                            .setStripeCustomer(name, customer.equals("none") ? null : customer),
                    output);
        }
    }

    @Command(
            name = "delete",
            description = "Deletes a tenant with all its data. Its bill, its invoices and its audit log stay.")
    void delete(
            @Parameters(paramLabel = "NAME", description = "The tenant.") String name, @Mixin Confirmation confirmation)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            confirmation.require("Delete " + name + ", with its endpoints, work, artifacts, secrets and keys?");
            new AccountsClient(connection.client()).deleteTenant(name);
            System.out.println("Deleted " + name);
        }
    }

    private static void show(AccountViews.Tenant tenant, OutputOptions output) throws IOException {
        output.show(tenant, TABLE.lines(List.of(tenant)));
    }
}
