package dev.nexa.forge.steps.datasets;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Collectors;

/** Writes rows as one Parquet file, in their order. The same rows always give the same bytes. */
public final class DatasetWriter implements Closeable {
    static final String MESSAGES = "messages";
    static final String SPLIT = "split";
    static final String FLAGS = "audit_flags";
    static final String SOURCE = "source";
    static final String SCORES = "scores";

    private static final List<Column> COLUMNS = List.of(
            new Column(
                    MESSAGES, "STRUCT(role VARCHAR, content VARCHAR)[]", "list<struct<role: string, content: string>>"),
            new Column(SPLIT, "VARCHAR", "string"),
            new Column(FLAGS, "STRUCT(kind VARCHAR, reason VARCHAR)[]", "list<struct<kind: string, reason: string>>"),
            new Column(SOURCE, "VARCHAR", "string"),
            new Column(
                    SCORES,
                    "STRUCT(clarity DOUBLE, correctness DOUBLE, educational DOUBLE)",
                    "struct<clarity: double, correctness: double, educational: double>"));

    private final Path file;
    private final Path staging;
    private final OutputStream lines;
    private long rows;
    private int longestLine;
    private boolean scored;

    /** Rows are buffered on disk next to the file, which is created by {@link #finish}. */
    public DatasetWriter(Path file) throws IOException {
        this.file = file;
        staging = file.resolveSibling("." + file.getFileName() + ".rows");
        lines = new BufferedOutputStream(Files.newOutputStream(staging), 1 << 16);
    }

    public static DatasetManifest write(Path file, Iterable<Row> rows) throws IOException {
        try (DatasetWriter writer = new DatasetWriter(file)) {
            rows.forEach(writer::add);
            return writer.finish();
        }
    }

    public void add(Row row) {
        byte[] line = JsonLines.line(row);
        scored |= row.scores() != null;
        try {
            lines.write(line);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        longestLine = Math.max(longestLine, line.length);
        rows++;
    }

    public DatasetManifest finish() throws IOException {
        lines.close();
        List<Column> columns = COLUMNS.stream()
                .filter(column -> scored || !column.name().equals(SCORES))
                .toList();
        String types = columns.stream()
                .map(column -> "'" + column.name() + "': '" + column.sqlType() + "'")
                .collect(Collectors.joining(", "));
        String copy = """
                COPY (FROM read_json(%s, format = 'newline_delimited', columns = {%s},
                                     maximum_object_size = %s, hive_partitioning = false))
                TO %s (FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE 20480)
                """.formatted(DuckDb.source(staging), types, Math.max(longestLine, 1 << 24), DuckDb.target(file));
        try (Connection connection = DuckDb.connect();
                Statement statement = connection.createStatement()) {
            statement.execute(copy);
        } catch (SQLException e) {
            throw new IOException("cannot write " + file + ": " + e.getMessage(), e);
        }
        List<DatasetManifest.Column> schema = columns.stream()
                .map(column -> new DatasetManifest.Column(column.name(), column.dtype()))
                .toList();
        return new DatasetManifest(rows, new DatasetManifest.Schema(schema), null);
    }

    @Override
    public void close() throws IOException {
        try {
            lines.close();
        } finally {
            Files.deleteIfExists(staging);
        }
    }

    private record Column(String name, String sqlType, String dtype) {}
}
