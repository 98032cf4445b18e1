package dev.nexa.forge.steps.documents;

import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads documents as plain text with a row for each section, for training and for scoring alike. */
public final class DocumentRows {
    private DocumentRows() {}

    public static ReadSummary forEach(
            Path folder, @Nullable Double maxDropped, StepContext context, Consumer<Row> action) throws IOException {
        Documents documents = Documents.read(folder, Documents.WHOLE_SECTIONS, maxDropped, context);
        for (Passage section : documents.passages()) {
            String heading = section.heading().isEmpty() ? "" : section.heading() + "\n\n";
            action.accept(Row.ofText(heading + section.text(), section.source()));
        }
        return new ReadSummary(
                        documents.passages().size(), 0, documents.summary().notes(), List.of())
                .withNote("The files were read as documents, with a row for each section");
    }
}
