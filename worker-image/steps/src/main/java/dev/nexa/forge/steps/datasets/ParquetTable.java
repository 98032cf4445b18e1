package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** A Parquet file. */
record ParquetTable(DataFile file) implements Table {
    @Override
    public List<String> columns() throws IOException {
        return query((statement, from) ->
                describe(statement, from).stream().map(Column::name).toList());
    }

    @Override
    public void forEach(Consumer<Cells> action) throws IOException {
        query((statement, from) -> {
            List<Column> columns = describe(statement, from);
            String texts = columns.stream().map(Column::asText).collect(Collectors.joining(", "));
            long number = 0;
            try (ResultSet rows = statement.executeQuery("SELECT " + texts + from)) {
                while (rows.next()) {
                    number++;
                    action.accept(new Cells(values(rows, columns), file.name() + " row " + number));
                }
            }
            return number;
        });
    }

    private static JsonNode values(ResultSet row, List<Column> columns) throws SQLException, IOException {
        ObjectNode values = Json.object();
        for (int index = 0; index < columns.size(); index++) {
            Column column = columns.get(index);
            String text = row.getString(index + 1);
            if (text != null) {
                values.set(column.name(), column.nested() ? LiteralJson.parse(text) : TextNode.valueOf(text));
            }
        }
        return values;
    }

    private static List<Column> describe(Statement statement, String from) throws SQLException {
        List<Column> columns = new ArrayList<>();
        try (ResultSet rows = statement.executeQuery("DESCRIBE SELECT *" + from)) {
            while (rows.next()) {
                columns.add(new Column(rows.getString("column_name"), rows.getString("column_type")));
            }
        }
        return columns;
    }

    private <T> T query(Query<T> query) throws IOException {
        if (!file.gzipped()) {
            return query(file.path(), query);
        }
        // Parquet is read from its end, which a gzip stream does not allow.
        Path plain = Files.createTempFile("dataset", ".parquet");
        try (InputStream bytes = file.open();
                OutputStream copy = Files.newOutputStream(plain)) {
            bytes.transferTo(copy);
            return query(plain, query);
        } finally {
            Files.delete(plain);
        }
    }

    private <T> T query(Path path, Query<T> query) throws IOException {
        try (Connection connection = DuckDb.connect();
                Statement statement = connection.createStatement()) {
            return query.run(statement, " FROM read_parquet(" + DuckDb.source(path) + ", hive_partitioning = false)");
        } catch (SQLException e) {
            String cause = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
            throw file.invalid("cannot be read as Parquet, and may be cut short: "
                    + cause.replace(path.toAbsolutePath().toString(), file.name()));
        }
    }

    private interface Query<T> {
        T run(Statement statement, String from) throws SQLException, IOException;
    }

    private record Column(String name, String type) {
        boolean nested() {
            return type.endsWith("]") || type.startsWith("STRUCT") || type.startsWith("MAP");
        }

        String asText() {
            String quoted = '"' + name.replace("\"", "\"\"") + '"';
            if (type.equals("BLOB")) {
                // Older writers store text as binary, with no string annotation.
                return "coalesce(try(decode(" + quoted + ")), " + quoted + "::VARCHAR)";
            }
            return (nested() ? "to_json(" + quoted + ")" : quoted) + "::VARCHAR";
        }
    }
}
