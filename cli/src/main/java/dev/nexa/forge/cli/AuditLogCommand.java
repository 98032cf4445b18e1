package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.views.AccountViews;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "audit-log", description = "Lists changes and refusals, newest first, or exports them.")
final class AuditLogCommand implements Callable<Integer> {
    @Option(names = "--actor", paramLabel = "NAME", description = "Only those of this person or key.")
    @Nullable
    String actor;

    @Option(names = "--refused", description = "Only refusals.")
    boolean refused;

    @Option(
            names = "--export",
            arity = "0..1",
            fallbackValue = "0",
            paramLabel = "AFTER",
            description = "Prints all events, or those after this id, as JSON Lines.")
    @Nullable
    Long export;

    @Mixin
    PagingOptions paging = new PagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (export != null && (actor != null || refused)) {
            throw new UsageException("an export has every event, and takes no filter");
        }
        try (Connection connection = Connection.forShortWork()) {
            AccountsClient accounts = new AccountsClient(connection.client());
            if (export != null) {
                try (InputStream lines = accounts.exportAuditLog(export)) {
                    lines.transferTo(System.out);
                }
                return Forge.DONE;
            }
            output.list(
                    accounts.auditLog(paging.listing().where("actor", actor).where("refused", refused)),
                    "events",
                    new Table<AccountViews.AuditEvent>()
                            .column("ID", AccountViews.AuditEvent::id)
                            .column("TIME", AccountViews.AuditEvent::at)
                            .column("TENANT", AccountViews.AuditEvent::userId)
                            .column("ACTOR", AccountViews.AuditEvent::actor)
                            .column("FROM", AccountViews.AuditEvent::address)
                            .column("REQUEST", event -> event.method() + " " + event.path())
                            .column("STATUS", AccountViews.AuditEvent::status)
                            .column("DETAILS", event -> event.details().isEmpty() ? null : event.details()));
            return Forge.DONE;
        }
    }
}
