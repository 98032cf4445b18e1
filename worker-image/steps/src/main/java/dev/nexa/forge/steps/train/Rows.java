package dev.nexa.forge.steps.train;

import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.documents.DocumentRows;
import dev.nexa.forge.steps.documents.Documents;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A whole dataset in memory, with what reading it found. */
record Rows(List<Row> all, ReadSummary summary) {

    static Rows of(DatasetReader reader) throws IOException {
        List<Row> rows = new ArrayList<>();
        return new Rows(rows, reader.forEach(rows::add));
    }

    /** Reads a dataset for a chat model. Plain text may also come as documents, of which each section is a row. */
    static Rows forChatModel(Path folder, TrainParams params, StepContext context) throws IOException {
        if (params.objective() != TrainObjective.TEXT) {
            return of(DatasetReader.of(folder, params.columns()));
        }
        if (params.columns() != null || !Documents.fill(folder)) {
            return of(DatasetReader.ofTexts(folder, params.columns()));
        }
        List<Row> rows = new ArrayList<>();
        return new Rows(rows, DocumentRows.forEach(folder, params.maxDropped(), context, rows::add));
    }
}
