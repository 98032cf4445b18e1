package dev.nexa.forge.api.erasure;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.deletion.TenantRows;
import dev.nexa.forge.api.deletion.Traces;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.redaction.Needle;
import dev.nexa.forge.api.traffic.CaptureWriter;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.ForgeResource;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import javax.sql.DataSource;

/** Finds a text in the database's records, and takes it out. */
@Singleton
final class RecordEraser {
    static final String WORK = "jobs_and_runs";
    private static final int FETCH_SIZE = 100;
    /** These are the fields of a job or a run that users and their data fill. */
    private static final Set<String> USERS_FIELDS = Set.of(
            "result",
            "message",
            "params",
            "in",
            "items",
            "values",
            "description",
            "cacheHint",
            "env",
            "when",
            Annotations.PAYLOAD,
            Annotations.REFUSED,
            "kubectl.kubernetes.io/last-applied-configuration");

    /**
     * A column that can hold users' text.
     *
     * @param content an expression for its bytes
     * @param erasure the start of a statement, with a parameter for the cleaned text if it keeps the row's
     */
    private record Column(
            String kind,
            String table,
            String scope,
            String content,
            String erasure,
            BiFunction<Needle, String, String> cleaned) {
        static Column text(
                String kind,
                String table,
                String scope,
                String name,
                String type,
                BiFunction<Needle, String, String> cleaned) {
            return new Column(
                    kind,
                    table,
                    scope,
                    "convert_to(cast(" + name + " as text), 'UTF8')",
                    "update " + table + " set " + name + " = cast(? as " + type + ")",
                    cleaned);
        }
    }

    private static final List<Column> COLUMNS = List.of(
            new Column("captured_chats", "captures", TenantRows.OWN, "body", "delete from captures", json()),
            new Column(
                    "corrections",
                    "feedback",
                    TenantRows.OWN,
                    "coalesce(correction, '')",
                    "update feedback set correction = null",
                    Needle::masked),
            // The row stays, because its tokens are billed.
            new Column(
                    "teacher_answers",
                    "teacher_answers",
                    TenantRows.OWN,
                    "text || extras",
                    "update teacher_answers set request = null, text = '', extras = ''",
                    Needle::masked),
            Column.text("log_lines", "log_lines", TenantRows.OF_JOBS, "text", "text", Needle::masked),
            Column.text("batch_answers", "batch_outcomes", TenantRows.OF_BATCHES, "outcome", "text", json()),
            Column.text("webhook_deliveries", "webhook_deliveries", TenantRows.OWN, "body", "text", json()),
            Column.text("model_versions", "model_versions", TenantRows.OWN, "meta", "text", json()),
            Column.text(
                    "openai_objects",
                    "openai_objects",
                    TenantRows.OWN,
                    "body",
                    "jsonb",
                    json("metadata", "filename", "suffix")),
            Column.text("endpoint_events", "endpoint_events", TenantRows.OF_ENDPOINTS, "body", "text", json("reason")));

    private final DataSource database;
    private final History history;
    private final ChangeFeed changes;
    private final CaptureWriter captures;
    private final Traces traces;

    RecordEraser(ServerContext context, History history, ChangeFeed changes, CaptureWriter captures, Traces traces) {
        this.database = context.database();
        this.history = history;
        this.changes = changes;
        this.captures = captures;
        this.traces = traces;
    }

    /** Counts the rows of each kind that hold the text, and with {@code erase} cleans them too. */
    Map<String, Long> rows(String tenant, Needle needle, boolean erase) throws SQLException {
        captures.flush();
        Map<String, Long> counts = new TreeMap<>();
        try (Connection connection = database.getConnection()) {
            // The driver streams rows only within a transaction.
            connection.setAutoCommit(false);
            for (Column column : COLUMNS) {
                counts.put(column.kind(), scan(connection, column, tenant, needle, erase));
                connection.commit();
            }
        }
        return counts;
    }

    /** Returns the jobs and runs whose parameters, results or messages hold the text. */
    List<ForgeResource> work(String tenant, Needle needle) {
        changes.flush();
        List<ForgeResource> found = new ArrayList<>();
        history.forEach(tenant, "", work -> {
            ObjectNode body = Json.CAMEL.valueToTree(work);
            if (!masked(needle, body).equals(body)) {
                found.add(work);
            }
        });
        return found;
    }

    void erase(ForgeResource work, Needle needle) {
        try {
            traces.rewrite(work, body -> masked(needle, body));
        } catch (IllegalArgumentException unreadableOnceMasked) {
            // The last search finds it again, and the receipt names it.
        }
    }

    private static ObjectNode masked(Needle needle, ObjectNode work) {
        ObjectNode masked = (ObjectNode) needle.maskedWithin(work, USERS_FIELDS);
        return masked.set("spec", needle.maskedWithin(masked.path("spec"), Set.of("metadata")));
    }

    private static long scan(Connection connection, Column column, String tenant, Needle needle, boolean erase)
            throws SQLException {
        long count = 0;
        try (PreparedStatement query = connection.prepareStatement(
                        "select ctid, " + column.content() + " from " + column.table() + " where " + column.scope());
                PreparedStatement change =
                        connection.prepareStatement(column.erasure() + " where ctid = cast(? as tid)")) {
            query.setString(1, tenant);
            query.setFetchSize(FETCH_SIZE);
            try (ResultSet rows = query.executeQuery()) {
                while (rows.next()) {
                    String text = new String(rows.getBytes(2), UTF_8);
                    String cleaned = needle.isIn(text) ? column.cleaned().apply(needle, text) : text;
                    if (cleaned.equals(text)) {
                        continue;
                    }
                    count++;
                    if (erase) {
                        boolean keepsText = column.erasure().contains("?");
                        change.setString(1, cleaned);
                        // No other row can get this place while the query's snapshot is open.
                        change.setString(keepsText ? 2 : 1, rows.getString(1));
                        change.executeUpdate();
                    }
                }
            }
        }
        return count;
    }

    /** Masks these fields of a JSON text, or all if none are named. */
    private static BiFunction<Needle, String, String> json(String... fields) {
        return (needle, text) -> {
            JsonNode before = Json.parse(text);
            JsonNode after = fields.length == 0 ? needle.masked(before) : needle.maskedWithin(before, Set.of(fields));
            return after.equals(before) ? text : after.toString();
        };
    }
}
