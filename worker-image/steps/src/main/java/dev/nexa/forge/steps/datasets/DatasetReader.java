package dev.nexa.forge.steps.datasets;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.ColumnsBuilder;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.tables.DataFile;
import dev.nexa.forge.steps.tables.ReadLog;
import dev.nexa.forge.steps.tables.Table;
import dev.nexa.forge.steps.tables.TableOptions;
import dev.nexa.forge.steps.tables.Tables;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a dataset's files as chats, one row at a time. What cannot be read is a {@link StepFailure} that names the
 * file, the line and the field.
 */
public final class DatasetReader {
    static final Columns NO_COLUMNS = new Columns(null, null, null);

    /** Receives a row together with what it was read from. */
    interface RecordVisitor {
        void visit(RowReader reader, Fields fields, Row row);
    }

    /** Receives a row, and a copy of its record's own columns. */
    public interface RecordAction {
        void accept(Row row, ObjectNode columns) throws IOException, InterruptedException;
    }

    /** Carries a {@link RecordAction}'s exception through the tables' code, which would take it for its own. */
    private static final class ActionFailure extends RuntimeException {
        ActionFailure(Exception cause) {
            super(cause);
        }
    }

    private final Path folder;
    private final Columns columns;
    private final BiFunction<ColumnNames, Columns, RowReader> newReader;

    /** A dataset's files mostly have the same columns, and finding the layout costs more than reading a small file. */
    private final Map<List<String>, RowReader> readers = new HashMap<>();

    private DatasetReader(
            Path folder, @Nullable Columns columns, BiFunction<ColumnNames, Columns, RowReader> newReader) {
        this.folder = folder;
        this.columns = requireNonNullElse(columns, NO_COLUMNS);
        this.newReader = newReader;
    }

    /** Reads every data file in a folder, or one file. */
    public static DatasetReader of(Path folderOrFile, @Nullable Columns columns) {
        return new DatasetReader(folderOrFile, columns, RowReader::new);
    }

    /** Reads a classifier's dataset, in which a text beside a label needs no {@code columns}. */
    public static DatasetReader ofClasses(Path folderOrFile, @Nullable Columns columns) {
        return new DatasetReader(
                folderOrFile, columns, (names, given) -> new RowReader(names, ClassColumns.complete(names, given)));
    }

    /** Reads a dataset whose prompts are to be answered, and which need have no answers. */
    public static DatasetReader ofPrompts(Path folderOrFile, @Nullable Columns columns) {
        return new DatasetReader(folderOrFile, columns, PromptColumns::reader);
    }

    /** Reads a dataset of plain text, in which a column {@code text} needs no {@code columns} whatever is beside it. */
    public static DatasetReader ofTexts(Path folderOrFile, @Nullable Columns columns) {
        return new DatasetReader(folderOrFile, columns, (names, given) -> {
            boolean implied = Roles.namedIn(given).findAny().isEmpty() && names.has(RowJson.TEXT);
            return new RowReader(
                    names,
                    implied ? ColumnsBuilder.builder(given).text(RowJson.TEXT).build() : given);
        });
    }

    /** Reads a step's second dataset, which may have the columns of the first or a recognised layout of its own. */
    public static DatasetReader beside(Path folderOrFile, @Nullable Columns columnsOfFirst) {
        return new DatasetReader(folderOrFile, columnsOfFirst, DatasetReader::withOptionalColumns);
    }

    /** Returns every row, usable or not, and logs what was skipped, assumed or not used. */
    public List<Row> readAll(Consumer<String> log) throws IOException {
        List<Row> rows = new ArrayList<>();
        forEach(rows::add).log(log);
        return rows;
    }

    /** Streams every row, usable or not, in the order of the files. It may be called again. */
    public ReadSummary forEach(Consumer<Row> action) throws IOException {
        return forEach((reader, fields, row) -> action.accept(row));
    }

    /** Works like {@link #forEach}. A row that a stage stored comes with the columns that it is exported with. */
    public ReadSummary forEachRecord(RecordAction action) throws IOException, InterruptedException {
        try {
            return forEach((reader, fields, row) -> {
                try {
                    action.accept(row, reader.layout() == null ? RowJson.exported(row) : fields.all());
                } catch (IOException | InterruptedException e) {
                    throw new ActionFailure(e);
                }
            });
        } catch (ActionFailure e) {
            if (e.getCause() instanceof InterruptedException interrupted) {
                throw interrupted;
            }
            throw (IOException) requireNonNull(e.getCause());
        }
    }

    /** Streams every record with its own columns, whether or not they make a layout. */
    public void forEachUninterpreted(Consumer<JsonNode> action) throws IOException {
        ReadLog log = new ReadLog();
        tables(log).forEach(DataFile.in(folder, log), table -> table.forEach(cells -> action.accept(cells.values())));
    }

    ReadSummary forEach(RecordVisitor visitor) throws IOException {
        ReadLog log = new ReadLog();
        List<DataFile> files = DataFile.in(folder, log);
        FileSplits splits = new FileSplits(files, log);
        AtomicLong rows = new AtomicLong();
        tables(log).forEach(files, table -> {
            List<String> names = table.columns();
            if (names.isEmpty()) {
                log.note(table.name() + ": the file holds no data");
                return;
            }
            RowReader reader = readerOf(table, names);
            boolean verdicts = reader.hasVerdicts(table, log);
            boolean escaped = table.flat() && reader.layout() == null;
            table.forEach(cells -> {
                rows.incrementAndGet();
                Fields fields = new Fields(escaped ? SpreadsheetCsv.unescaped(cells) : cells, table.flat(), log);
                visitor.visit(reader, fields, reader.read(fields, verdicts, splits.of(cells.origin())));
            });
        });
        return new ReadSummary(rows.get(), log.blankRows(), log.notes(), log.unused());
    }

    private Tables tables(ReadLog log) {
        List<String> named = Roles.namedIn(columns).toList();
        boolean positional = !named.isEmpty() && named.stream().allMatch(ColumnNames::isPosition);
        return new Tables(
                new TableOptions(this::understands, columns.header(), positional, !named.isEmpty(), columns.sheet()),
                log);
    }

    private RowReader readerOf(Table table, List<String> names) {
        try {
            return readerOf(names);
        } catch (ColumnNames.Mismatch e) {
            String cause = String.valueOf(e.getMessage());
            throw DataFile.invalid(
                    table.name(),
                    table.advice()
                            .map(advice -> advice + ". Read as a header, it fails: " + cause)
                            .orElse(cause));
        }
    }

    private boolean understands(List<String> names) {
        try {
            readerOf(names);
            return true;
        } catch (ColumnNames.Mismatch e) {
            return false;
        }
    }

    private RowReader readerOf(List<String> names) {
        return readers.computeIfAbsent(
                names,
                unknown -> newReader.apply(new ColumnNames(names, Boolean.TRUE.equals(columns.header())), columns));
    }

    private static RowReader withOptionalColumns(ColumnNames present, Columns columns) {
        Optional<String> main = Stream.of(columns.messages(), columns.prompt(), columns.text())
                .filter(Objects::nonNull)
                .findFirst();
        if (ifPresent(present, main.orElse(null)) == null) {
            try {
                return new RowReader(
                        present,
                        ColumnsBuilder.builder()
                                .ignore(ignored(present, columns))
                                .build());
            } catch (ColumnNames.Mismatch e) {
                return new RowReader(present, columns);
            }
        }
        return new RowReader(
                present,
                ColumnsBuilder.builder(columns)
                        .response(ifPresent(present, columns.response()))
                        .system(ifPresent(present, columns.system()))
                        .input(ifPresent(present, columns.input()))
                        .rejected(ifPresent(present, columns.rejected()))
                        .label(ifPresent(present, columns.label()))
                        .reasoning(ifPresent(present, columns.reasoning()))
                        .ignore(ignored(present, columns))
                        .build());
    }

    private static List<String> ignored(ColumnNames present, Columns columns) {
        return requireNonNullElse(columns.ignore(), List.<String>of()).stream()
                .filter(present::has)
                .toList();
    }

    private static @Nullable String ifPresent(ColumnNames present, @Nullable String name) {
        return name != null && (present.has(name) || present.has(name.split("\\.", -1)[0])) ? name : null;
    }
}
