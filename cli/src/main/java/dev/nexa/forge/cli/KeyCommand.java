package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "key", description = "Makes and revokes API keys.")
final class KeyCommand {
    /** The option with which the administrator acts for a tenant. */
    static final class TenantOption {
        @Option(names = "--tenant", paramLabel = "NAME", description = "For the administrator: this tenant's keys.")
        @Nullable
        String tenant;
    }

    static final class KeyOptions {
        @Option(
                names = "--role",
                paramLabel = "ROLE",
                description = "inference, viewer, worker, member, owner or admin (default: all that you may do).")
        @Nullable
        String role;

        @Option(
                names = "--endpoint",
                paramLabel = "NAME",
                description = "For inference: an endpoint that it may ask (default: all). Repeatable.")
        @Nullable
        List<String> endpoints;

        @Option(names = "--expires-after", paramLabel = "DURATION", description = "How long it lasts, as in 30d.")
        @Nullable
        String expiresAfter;

        @Option(
                names = "--allow-ip",
                paramLabel = "RANGE",
                description = "An address or CIDR range that it may be used from (default: any). Repeatable.")
        @Nullable
        List<String> allowedIps;

        AccountViews.NewKey named(String name) {
            List<String> known = Stream.of(KeyRole.values()).map(KeyRole::label).toList();
            if (role != null && !known.contains(role)) {
                throw new UsageException(NearMatch.unknown("role", role, known));
            }
            return new AccountViews.NewKey(
                    name, Json.SNAKE.convertValue(role, KeyRole.class), endpoints, expiresAfter, allowedIps);
        }
    }

    @Command(name = "create", description = "Makes a key and prints it, which happens only this once.")
    void create(
            @Parameters(paramLabel = "NAME", defaultValue = "key", description = "What the key is for.") String name,
            @Mixin KeyOptions options,
            @Mixin TenantOption whose,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            AccountViews.CreatedKey key =
                    new AccountsClient(connection.client()).issueKey(whose.tenant, options.named(name));
            System.err.println("Made " + key.keyId()
                    + (key.role() == null ? "" : ", with the role " + key.role().label())
                    + ". Keep the key: it cannot be shown again.");
            output.show(key, key.rawKey());
        }
    }

    @Command(name = "list", description = "Lists the keys.")
    void list(@Mixin TenantOption whose, @Mixin PagingOptions paging, @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new AccountsClient(connection.client()).keys(whose.tenant, paging.listing()),
                    "keys",
                    new Table<AccountViews.Key>()
                            .column("KEY", AccountViews.Key::keyId)
                            .column("NAME", AccountViews.Key::name)
                            .column("CREATED", AccountViews.Key::createdAt)
                            .column("ROLE", KeyCommand::power)
                            .column("EXPIRES", AccountViews.Key::expiresAt)
                            .column("LAST USED", AccountViews.Key::lastUsedAt)
                            .column("STATUS", KeyCommand::status));
        }
    }

    private static String power(AccountViews.Key key) {
        return (key.role() == null ? "" : key.role().label())
                + (key.endpoints() == null ? "" : " of " + String.join(",", key.endpoints()))
                + (key.allowedIps() == null ? "" : " from " + String.join(",", key.allowedIps()));
    }

    private static String status(AccountViews.Key key) {
        if (key.revoked()) {
            return "revoked";
        }
        return key.expiresAt() != null && key.expiresAt().isBefore(Instant.now()) ? "expired" : "active";
    }

    @Command(name = "revoke", description = "Ends a key and its tokens at once.")
    void revoke(@Parameters(paramLabel = "KEY_ID", description = "The key's id.") String id, @Mixin TenantOption whose)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new AccountsClient(connection.client()).revokeKey(whose.tenant, id);
            System.out.println("Revoked " + id);
        }
    }

    @Command(name = "token", description = "Prints a short-lived token that stands for your key.")
    void token(
            @Option(
                            names = "--seconds",
                            paramLabel = "N",
                            defaultValue = "900",
                            description = "How long it lasts (default: 900).")
                    int seconds,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            AccountViews.Token token = new AccountsClient(connection.client()).token(seconds);
            output.show(token, token.accessToken());
        }
    }

    @Command(name = "link", description = "Prints a link that signs a browser in to the dashboard with your key, once.")
    void link() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            connection.requireLasting("there is no dashboard to sign in to");
            System.out.println(new AccountsClient(connection.client()).signInLink());
        }
    }

    @Command(name = "whoami", description = "Says whose key you are using.")
    void whoami(@Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            AccountViews.Identity me = new AccountsClient(connection.client()).identity();
            output.show(
                    me,
                    me.userId()
                            + (me.admin()
                                    ? ", the administrator,"
                                    : me.role() == null
                                            ? ""
                                            : ", as " + me.role().label() + ",")
                            + (me.person() == null
                                    ? " with " + me.keyId()
                                    : " signed in as " + Table.text(me.person())));
        }
    }
}
