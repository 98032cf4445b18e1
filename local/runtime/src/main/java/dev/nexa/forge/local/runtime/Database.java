package dev.nexa.forge.local.runtime;

import com.fasterxml.jackson.databind.JsonNode;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Runs single SQL statements, each in a transaction of its own. */
public final class Database {
    private final DataSource source;

    public interface Row<T> {
        T read(ResultSet row) throws SQLException;
    }

    public Database(DataSource source) {
        this.source = source;
    }

    /** Arguments may also be instants, JSON trees (for {@code ?::jsonb}) and arrays of strings. */
    public <T> List<T> query(String sql, Row<T> reader, @Nullable Object... arguments) {
        try (Connection connection = source.getConnection();
                PreparedStatement statement = connection.prepareStatement(sql)) {
            for (int index = 0; index < arguments.length; index++) {
                statement.setObject(index + 1, jdbc(arguments[index]));
            }
            List<T> rows = new ArrayList<>();
            if (statement.execute()) {
                try (ResultSet result = statement.getResultSet()) {
                    while (result.next()) {
                        rows.add(reader.read(result));
                    }
                }
            }
            return rows;
        } catch (SQLException e) {
            throw new IllegalStateException("the database failed: " + e.getMessage(), e);
        }
    }

    /** Runs it, and returns the first column of each row that it gives. */
    public List<String> run(String sql, @Nullable Object... arguments) {
        return query(sql, row -> row.getString(1), arguments);
    }

    private static @Nullable Object jdbc(@Nullable Object argument) {
        if (argument instanceof Instant instant) {
            return instant.atOffset(ZoneOffset.UTC);
        }
        return argument instanceof JsonNode ? argument.toString() : argument;
    }
}
