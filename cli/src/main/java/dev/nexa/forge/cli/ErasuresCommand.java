package dev.nexa.forge.cli;

import dev.nexa.forge.views.ErasureView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "erasures", description = "Lists the erasures, or prints one's receipt.")
final class ErasuresCommand implements Callable<Integer> {
    @Parameters(arity = "0..1", paramLabel = "ID", description = "The erasure whose receipt to print.")
    @Nullable
    String id;

    @Mixin
    PagingOptions paging = new PagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    static void show(ErasureView erasure, OutputOptions output) throws IOException {
        List<String> lines = new ArrayList<>(List.of("%s: %s at %s, for %s"
                .formatted(
                        erasure.erasureId(),
                        erasure.status(),
                        Table.text(erasure.changedAt()),
                        Table.text(erasure.requestedBy()))));
        Optional.ofNullable(erasure.error()).ifPresent(lines::add);
        Optional.ofNullable(erasure.findings()).map(StorageLines::of).ifPresent(lines::addAll);
        output.show(erasure, lines);
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            if (id != null) {
                show(connection.client().storage().erasure(id), output);
                return Forge.DONE;
            }
            output.list(
                    connection.client().storage().erasures(paging.listing()),
                    "erasures",
                    new Table<ErasureView>()
                            .column("ERASURE", ErasureView::erasureId)
                            .column("STATUS", ErasureView::status)
                            .column("TIME", ErasureView::changedAt)
                            .column("BY", ErasureView::requestedBy));
            return Forge.DONE;
        }
    }
}
