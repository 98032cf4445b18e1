package dev.nexa.forge.cli;

import dev.nexa.forge.views.StorageViews;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "storage", description = "Shows what takes your space.")
final class StorageCommand implements Callable<Integer> {
    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            StorageViews.StorageUsage usage = connection.client().storage().usage();
            StorageLines text = new StorageLines();
            Map<String, Long> sizes = new LinkedHashMap<>(usage.store());
            usage.database().forEach((kind, bytes) -> sizes.put(kind.replace('_', ' ') + " (database)", bytes));
            sizes.put("in all", usage.totalBytes());
            new Table<Map.Entry<String, Long>>()
                    .column("WHAT", Map.Entry::getKey)
                    .column("SIZE", entry -> StorageLines.size(entry.getValue()))
                    .lines(List.copyOf(sizes.entrySet()))
                    .forEach(text::line);
            output.show(
                    usage,
                    text.items("The largest artifacts:", usage.largest())
                            .line("`forge gc` would free " + StorageLines.size(usage.freeableBytes()) + ".")
                            .lines());
            return Forge.DONE;
        }
    }
}
