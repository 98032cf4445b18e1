package dev.nexa.forge.cli;

import dev.nexa.forge.views.ErasureView;
import dev.nexa.forge.views.StorageViews;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Describes stored artifacts, deletions and erasures in lines of text. */
final class StorageLines {
    private static final Table<StorageViews.StoredItem> ITEMS = new Table<StorageViews.StoredItem>()
            .column("ARTIFACT", StorageViews.StoredItem::artifactId)
            .column("TYPE", item -> item.artifactType().label())
            .column("SIZE", item -> size(item.bytes()))
            .column("CREATED", StorageViews.StoredItem::createdAt)
            .column("NEEDED BY", item -> item.neededBy().isEmpty() ? null : String.join(", ", item.neededBy()));

    private final List<String> lines = new ArrayList<>();

    static String size(long bytes) {
        int unit = Math.min(4, (Long.toString(bytes).length() - 1) / 3);
        return unit == 0
                ? bytes + " B"
                : String.format(Locale.ROOT, "%.1f %cB", bytes / Math.pow(1000, unit), " kMGT".charAt(unit));
    }

    static List<String> of(StorageViews.DeletionPlan plan) {
        return new StorageLines()
                .items("These go:", plan.artifacts())
                .items("These were made from it, and stay unless you add --descendants:", plan.dependents())
                .names("Registered versions that go", plan.versions())
                .names("Jobs that lose their logs and the text in their results", plan.jobs())
                .names("Stored pipelines that name it, and will fail", plan.pipelines())
                .lines();
    }

    static List<String> of(ErasureView.ErasureFindings found) {
        StorageLines text = new StorageLines();
        for (ErasureView.AffectedArtifact artifact : found.artifacts()) {
            text.lines.add("%s (%s): %s"
                    .formatted(
                            artifact.artifactId(),
                            artifact.artifactType().label(),
                            artifact.replacedBy() == null
                                    ? artifact.action()
                                    : "replace with " + artifact.replacedBy()));
            artifact.files()
                    .forEach(file -> text.lines.add("  " + Table.text(file.path()) + ": "
                            + (file.removed()
                                    ? "cannot be cleaned, and goes whole"
                                    : "rows: %d, other places: %d".formatted(file.rows(), file.masked()))));
        }
        found.records().forEach((kind, count) -> text.lines.add(kind.replace('_', ' ') + ": " + count));
        return text.names("Checkpoints that may have learnt it", found.checkpoints())
                .names("Endpoints that serve them", found.endpoints())
                .names("Stored pipelines that need the new id", found.pipelines())
                .names("NOT searched, as they cannot be decoded", found.unsearched())
                .names("NOT erased by Forge", found.remaining())
                .names("Work that must end first", found.blockers())
                .lines();
    }

    StorageLines items(String heading, List<StorageViews.StoredItem> items) {
        if (!items.isEmpty()) {
            lines.add(heading);
            ITEMS.lines(items).forEach(line -> lines.add("  " + line));
        }
        return this;
    }

    StorageLines line(String line) {
        lines.add(line);
        return this;
    }

    List<String> lines() {
        return lines;
    }

    private StorageLines names(String heading, List<String> names) {
        return names.isEmpty() ? this : line(heading + ": " + Table.text(String.join(", ", names)));
    }
}
