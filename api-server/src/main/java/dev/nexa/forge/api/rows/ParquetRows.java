package dev.nexa.forge.api.rows;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.LongStream;

/** Queries the Parquet file that a stage wrote. It interprets no other layout, which is the steps' job. */
final class ParquetRows implements AutoCloseable {
    private static final Set<String> REQUIRED = Set.of("messages", "split", "audit_flags", "source");

    private static final int MAX_SECONDS = 60;
    private static final int MAX_PAGE_CHARACTERS = 8_000_000;

    private final Connection connection;
    private final String source;

    /** {@code flags} counts a row under each kind that it has. */
    record RowSummary(long rows, long flagged, Map<String, Long> flags) {}

    interface RowAction {
        void accept(RowView row) throws IOException;
    }

    ParquetRows(Path file) throws SQLException {
        source = "read_parquet(" + RowFilter.literal(file.toString())
                + ", hive_partitioning = false, file_row_number = true)";
        Properties settings = new Properties();
        // Nothing is fetched, and no row is spilled to the disk, where an erasure would not find it.
        settings.putAll(Map.of(
                "autoinstall_known_extensions", "false",
                "autoload_known_extensions", "false",
                "temp_directory", "",
                "threads", "2",
                "memory_limit", "200MB",
                "jdbc_stream_results", "true"));
        connection = DriverManager.getConnection("jdbc:duckdb:", settings);
    }

    boolean hasStoredLayout() throws SQLException {
        return columns().containsAll(REQUIRED);
    }

    RowSummary summary() throws SQLException {
        Map<String, Long> flags = new TreeMap<>();
        long flagged = 0;
        try (Statement statement = statement();
                ResultSet groups = statement.executeQuery(
                        "SELECT array_to_string(list_transform(audit_flags, lambda f: f.kind), ' '), count(*) FROM "
                                + source + " WHERE len(audit_flags) > 0 GROUP BY 1")) {
            while (groups.next()) {
                long count = groups.getLong(2);
                flagged += count;
                Arrays.stream(requireNonNullElse(groups.getString(1), "").split(" ", -1))
                        .distinct()
                        .forEach(kind -> flags.merge(kind, count, Long::sum));
            }
        }
        return new RowSummary(numbers("SELECT count(*) FROM " + source).get(0), flagged, flags);
    }

    /** The page's rows are found first, so that only the row groups which hold them are read whole. */
    List<RowView> page(RowFilter filter, Page page, boolean masked) throws SQLException, IOException {
        List<Long> indexes = filter.flag().isEmpty() && filter.search().isEmpty()
                ? LongStream.range(page.skip(), (long) page.skip() + page.limit())
                        .boxed()
                        .toList()
                : numbers("SELECT file_row_number FROM %s WHERE %s LIMIT %s OFFSET %s"
                        .formatted(source, filter.condition(columns()), page.limit(), page.skip()));
        List<RowView> rows = new ArrayList<>();
        if (!indexes.isEmpty()) {
            String wanted = "file_row_number BETWEEN %s AND %s AND list_contains(%s, file_row_number)"
                    .formatted(indexes.get(0), indexes.get(indexes.size() - 1), indexes);
            forEach(wanted, masked, MAX_PAGE_CHARACTERS, rows::add);
        }
        return rows;
    }

    void forEach(RowFilter filter, boolean masked, RowAction action) throws SQLException, IOException {
        forEach(filter.condition(columns()), masked, Long.MAX_VALUE, action);
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }

    private void forEach(String condition, boolean masked, long maxCharacters, RowAction action)
            throws SQLException, IOException {
        long characters = 0;
        try (Statement statement = statement();
                ResultSet rows = statement.executeQuery("SELECT file_row_number, to_json(forge_row)::VARCHAR FROM "
                        + source + " forge_row WHERE " + condition)) {
            while (rows.next()) {
                String row = rows.getString(2);
                characters += row.length();
                if (characters > maxCharacters) {
                    throw Problem.badRequest(
                            "a page holds at most " + maxCharacters + " characters; ask for fewer rows with 'limit'");
                }
                action.accept(RowView.of(rows.getLong(1) + 1, Json.parse(row), masked));
            }
        }
    }

    private Statement statement() throws SQLException {
        Statement statement = connection.createStatement();
        statement.setQueryTimeout(MAX_SECONDS);
        return statement;
    }

    private Set<String> columns() throws SQLException {
        Set<String> names = new HashSet<>();
        try (Statement statement = statement();
                ResultSet columns = statement.executeQuery("DESCRIBE FROM " + source)) {
            while (columns.next()) {
                names.add(columns.getString(1));
            }
        }
        return names;
    }

    private List<Long> numbers(String query) throws SQLException {
        List<Long> numbers = new ArrayList<>();
        try (Statement statement = statement();
                ResultSet rows = statement.executeQuery(query)) {
            while (rows.next()) {
                numbers.add(rows.getLong(1));
            }
        }
        return numbers;
    }
}
