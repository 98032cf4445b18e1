package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.StorageClient;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** A tenant whose upload names a person, with all that an audit, a training and an evaluation then leave behind. */
final class PersonalData {
    static final String NAME = "Zoë Lindqvist";
    /** Every spelling of the name has this. */
    static final String TRACE = "lindqvist";

    final Account user;
    final StorageClient storage;
    final String upload;
    final String auditJob;
    final String audited;
    final String checkpoint;
    final String report;

    PersonalData(TestForge forge, String tenant) throws Exception {
        user = new Account(forge, tenant);
        storage = user.client.storage();
        upload = user.upload(
                "tickets.csv", "prompt,response\nhello,hi\n\"I am\n" + NAME + "\",hi\nbye,bye\n", ArtifactType.DATASET);
        byte[] parquet = parquet("hello", "I am " + NAME, "bye");
        auditJob = user.submit("audit", "{'dataset_id': '" + upload + "'}");
        Rest agent = user.claim(auditJob);
        agent.post("/api/agent/heartbeat", "{'first_line': 0, 'lines': ['reading', 'row 2: " + NAME + "']}");
        agent.post(
                "/api/agent" + TeacherProtocol.JOURNAL,
                "{'answers': {'q': {'text': 'Dear " + NAME + "', 'prompt_tokens': 1, 'completion_tokens': 1}}}");
        audited = user.produce(
                auditJob,
                Map.of("scored.parquet", parquet, "report.html", ("<td>" + NAME + "</td>").getBytes(UTF_8)),
                "{'num_rows': 3, 'data': {'notes': ['skipped " + NAME + "']}}");
        checkpoint = train(audited, parquet);
        report = user.produce(
                user.submit("evaluate", "{'checkpoint_id': '" + checkpoint + "'}"),
                Map.of("samples.jsonl", "{\"q\": \"hello\"}\n{\"q\": \"ZO\\u00cb LINDQVIST\"}\n".getBytes(UTF_8)),
                "{}");
    }

    String train(String dataset, byte[] validation) throws IOException {
        return user.produce(
                user.submit("train", "{'model': 'MODEL', 'dataset_id': '" + dataset + "'}"),
                Map.of("model.safetensors", new byte[100], "validation.parquet", validation),
                "{}");
    }

    void serve() {
        user.forge.resources.create(ModelEndpoint.of(
                Metadata.of(user.name, "bot"), new ModelEndpointSpec(Names.fromId(checkpoint), null, 1, 1, null)));
        await().until(() ->
                user.rest.get("/api/endpoints?status=running").json().size() == 1);
    }

    /** Returns the files of the tenant's store, with Parquet decoded, and the database's tables that hold the name. */
    List<String> traces() throws Exception {
        List<String> places = new ArrayList<>();
        for (String path : user.forge.blobs.list(user.name).keySet()) {
            try (InputStream in = user.forge.blobs.open(user.name + "/" + path)) {
                byte[] bytes = in.readAllBytes();
                if ((path + (path.endsWith(".parquet") ? rows(bytes) : new String(bytes, UTF_8)))
                        .toLowerCase(Locale.ROOT)
                        .contains(TRACE)) {
                    places.add(path);
                }
            }
        }
        try (Connection connection = user.forge.database.dataSource().getConnection()) {
            String hex = HexFormat.of().formatHex(TRACE.substring(1).getBytes(UTF_8));
            for (String table : column(connection, "select tablename from pg_tables where schemaname = 'public'")) {
                if (!column(connection, "select 1 from %s t where t::text ~* '%s|%s'".formatted(table, TRACE, hex))
                        .isEmpty()) {
                    places.add(table);
                }
            }
        }
        return places;
    }

    static byte[] parquet(String... texts) throws Exception {
        Path file = Files.createTempFile("rows", ".parquet");
        try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
                Statement sql = duck.createStatement()) {
            sql.execute(
                    "copy (select [{'content': text}] as messages from unnest(['%s']) t(text)) to '%s' (compression zstd)"
                            .formatted(String.join("','", texts), file));
            return Files.readAllBytes(file);
        } finally {
            Files.delete(file);
        }
    }

    static List<String> rows(byte[] parquet) throws Exception {
        Path file = Files.write(Files.createTempFile("rows", ".parquet"), parquet);
        try (Connection duck = DriverManager.getConnection("jdbc:duckdb:")) {
            return column(duck, "select messages[1].content from '" + file + "'");
        } finally {
            Files.delete(file);
        }
    }

    private static List<String> column(Connection connection, String query) throws SQLException {
        List<String> values = new ArrayList<>();
        try (Statement sql = connection.createStatement();
                ResultSet rows = sql.executeQuery(query)) {
            while (rows.next()) {
                values.add(rows.getString(1));
            }
        }
        return values;
    }
}
