package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.stages.Columns;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/**
 * Reads a dataset's files as chats, one row at a time. What cannot be read is a {@link StepFailure} that names the
 * file, the line and the field.
 */
public final class DatasetReader {
    private final Path folder;
    private final @Nullable Columns columns;
    private final boolean columnsOptional;

    private DatasetReader(Path folder, @Nullable Columns columns, boolean columnsOptional) {
        this.folder = folder;
        this.columns = columns;
        this.columnsOptional = columnsOptional;
    }

    /** Reads every data file in a folder, or one file. */
    public static DatasetReader of(Path folderOrFile, @Nullable Columns columns) {
        return new DatasetReader(folderOrFile, columns, false);
    }

    /** Reads a step's second dataset, which may have the columns of the first or a recognised layout of its own. */
    public static DatasetReader beside(Path folderOrFile, @Nullable Columns columnsOfFirst) {
        return new DatasetReader(folderOrFile, columnsOfFirst, true);
    }

    /** Returns every row, usable or not, and logs what was skipped or assumed. */
    public List<Row> readAll(Consumer<String> log) throws IOException {
        List<Row> rows = new ArrayList<>();
        forEach(rows::add).notes().forEach(log);
        return rows;
    }

    /** Streams every row, usable or not, in the order of the files. It may be called again. */
    public ReadSummary forEach(Consumer<Row> action) throws IOException {
        return forEachRecord(names -> {
            Layout layout = layout(names);
            return cells -> action.accept(layout.row(cells));
        });
    }

    /** {@code reader} receives each file's column names, and returns the consumer of that file's records. */
    ReadSummary forEachRecord(Function<List<String>, Consumer<Table.Cells>> reader) throws IOException {
        ReadCounter tally = new ReadCounter();
        for (DataFile file : DataFile.in(folder, tally)) {
            try {
                read(file, tally, reader);
            } catch (ZipException | EOFException e) {
                throw file.invalid("the gzip data is damaged or cut short");
            } catch (ColumnNames.Mismatch e) {
                throw file.invalid(String.valueOf(e.getMessage()));
            }
        }
        return tally.summary();
    }

    private void read(DataFile file, ReadCounter tally, Function<List<String>, Consumer<Table.Cells>> reader)
            throws IOException {
        Optional<Table> table = table(file, tally);
        List<String> names = table.isEmpty() ? List.of() : table.get().columns();
        if (names.isEmpty()) {
            tally.note(file.name() + ": the file holds no data");
            return;
        }
        Consumer<Table.Cells> action = reader.apply(names);
        table.orElseThrow().forEach(cells -> {
            tally.row();
            action.accept(cells);
        });
    }

    /** Detects the format from the content, because a command's output may have any name. */
    private Optional<Table> table(DataFile file, ReadCounter tally) throws IOException {
        String bytes = file.start();
        if (bytes.startsWith("PAR1")) {
            return Optional.of(new ParquetTable(file));
        }
        if (bytes.startsWith("PK\3\4") || bytes.startsWith("\u00D0\u00CF\21\u00E0")) {
            throw file.invalid("this is a workbook or a zip archive; save the sheet as CSV, or unpack the archive");
        }
        TextFile text = TextFile.of(file, tally);
        String start = text.start();
        if (start.isEmpty()) {
            return Optional.empty();
        }
        boolean json = Set.of("{\"", "{}", "[{", "[]").contains(start)
                || file.extension().contains("json");
        if (json) {
            return Optional.of(new JsonTable(text));
        }
        text.requireShortLines();
        return Optional.of(file.plainText() ? textTable(text, tally) : CsvTable.of(text, this::understands, tally));
    }

    /** Spreadsheets also save tables as .txt. */
    private Table textTable(TextFile text, ReadCounter tally) throws IOException {
        Optional<CsvTable> table = CsvTable.find(text, this::understands, tally).filter(CsvTable::hasUnambiguousHeader);
        if (table.isPresent()) {
            return table.get();
        }
        return LineTable.hasHeader(text) || (columns != null && !understands(List.of(LineTable.COLUMN)))
                ? CsvTable.of(text, this::understands, tally)
                : new LineTable(text, tally);
    }

    private boolean understands(List<String> names) {
        try {
            layout(names);
            return true;
        } catch (ColumnNames.Mismatch e) {
            return false;
        }
    }

    private Layout layout(List<String> names) {
        ColumnNames present = new ColumnNames(names);
        if (!columnsOptional || columns == null) {
            return Layout.of(present, columns);
        }
        String main = columns.messages() != null ? columns.messages() : columns.prompt();
        if (ifPresent(present, main) == null) {
            try {
                return Layout.of(present, null);
            } catch (ColumnNames.Mismatch e) {
                return Layout.of(present, columns);
            }
        }
        return Layout.of(
                present,
                new Columns(
                        columns.prompt(),
                        ifPresent(present, columns.response()),
                        ifPresent(present, columns.system()),
                        ifPresent(present, columns.input()),
                        columns.messages()));
    }

    private static @Nullable String ifPresent(ColumnNames present, @Nullable String name) {
        return name != null && (present.has(name) || present.has(name.split("\\.", -1)[0])) ? name : null;
    }
}
