package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.WebhooksClient;
import dev.nexa.forge.views.DeliveryView;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "webhooks", description = "Shows what webhooks were told, and tells them again.")
final class WebhooksCommand {
    private static final Table<DeliveryView> TABLE = new Table<DeliveryView>()
            .column("DELIVERY", DeliveryView::deliveryId)
            .column("OF", DeliveryView::subjectId)
            .column("EVENT", DeliveryView::event)
            .column("URL", DeliveryView::url)
            .column("STATUS", DeliveryView::status)
            .column("TRIES", DeliveryView::attempts)
            .column("NEXT", DeliveryView::nextAttemptAt)
            .column("ERROR", DeliveryView::error);

    @Command(name = "list", description = "Lists deliveries, newest first.")
    void list(
            @Parameters(arity = "0..1", paramLabel = "ID", description = "Only those of this job or run.") @Nullable
                    String subject,
            @Option(
                            names = "--status",
                            paramLabel = "STATUS",
                            description = "Only those that are pending, delivered or failed.")
                    @Nullable
                    String status,
            @Mixin PagingOptions paging,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new WebhooksClient(connection.client())
                            .deliveries(paging.listing()
                                    .where("subject_id", subject)
                                    .where("status", status)),
                    "deliveries",
                    TABLE);
        }
    }

    @Command(name = "retry", description = "Sends a delivery again now.")
    void retry(
            @Parameters(paramLabel = "DELIVERY", description = "The delivery's id.") String id,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            DeliveryView delivery = new WebhooksClient(connection.client()).retry(id);
            output.show(delivery, TABLE.lines(List.of(delivery)));
        }
    }
}
