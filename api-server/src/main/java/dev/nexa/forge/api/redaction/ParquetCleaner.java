package dev.nexa.forge.api.redaction;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Properties;
import java.util.StringJoiner;

/** Drops the rows of a Parquet file that hold a text in any column. */
record ParquetCleaner(Needle needle) {
    Cleaned clean(Path file, Path copy) throws IOException {
        String source = "read_parquet(" + literal(file.toString()) + ", hive_partitioning = false%s)";
        long dropped = 0;
        try (Connection connection = connect();
                Statement statement = connection.createStatement()) {
            StringJoiner unwanted = new StringJoiner(",");
            try (ResultSet rows = statement.executeQuery(
                    "SELECT to_json(forge_row)::VARCHAR FROM " + source.replace("%s", "") + " forge_row")) {
                for (long index = 0; rows.next(); index++) {
                    if (holds(rows.getString(1))) {
                        unwanted.add(Long.toString(index));
                        dropped++;
                    }
                }
            }
            if (dropped > 0) {
                statement.execute("COPY (SELECT * EXCLUDE (file_row_number) FROM "
                        + source.replace("%s", ", file_row_number = true") + " WHERE file_row_number NOT IN ("
                        + unwanted + ")) TO " + literal(copy.toString())
                        + " (FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE 20480" + classNames(statement, file)
                        + ")");
            }
            return Cleaned.of(dropped, 0);
        } catch (SQLException e) {
            // The message may quote a row.
            if (dropped > 0 || String.valueOf(e.getMessage()).contains("Out of Memory")) {
                throw new IOException("a Parquet file could not be searched or copied: "
                        + String.valueOf(e.getMessage()).split(":", 2)[0]);
            }
            throw new FileCleaner.Undecodable();
        }
    }

    /** The names of the columns do not count. */
    private boolean holds(String row) {
        if (!needle.isIn(row)) {
            return false;
        }
        try {
            return inValues(Json.parse(row));
        } catch (IllegalArgumentException notFinite) {
            return true;
        }
    }

    private boolean inValues(JsonNode node) {
        return node.isContainerNode()
                ? node.valueStream().anyMatch(this::inValues)
                : !node.isFloatingPointNumber() && needle.isIn(node.asText());
    }

    /** Without the Hub's metadata, a column of classes would be read as numbers. */
    private String classNames(Statement statement, Path file) throws SQLException {
        try (ResultSet found = statement.executeQuery("SELECT decode(value) FROM parquet_kv_metadata("
                + literal(file.toString()) + ") WHERE key = 'huggingface'")) {
            return found.next()
                    ? ", KV_METADATA {huggingface: " + literal(needle.masked(found.getString(1))) + "}"
                    : "";
        }
    }

    private static Connection connect() throws SQLException {
        Properties settings = new Properties();
        // One thread keeps the rows in order, and nothing is fetched or spilled to disk.
        settings.putAll(Map.of(
                "autoinstall_known_extensions",
                "false",
                "autoload_known_extensions",
                "false",
                "threads",
                "1",
                "temp_directory",
                "",
                "memory_limit",
                "300MB",
                "jdbc_stream_results",
                "true"));
        return DriverManager.getConnection("jdbc:duckdb:", settings);
    }

    private static String literal(String text) {
        return "'" + text.replace("'", "''") + "'";
    }
}
