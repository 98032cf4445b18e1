package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AuditLogTest {
    @Started
    private static TestForge forge;

    private static List<String> events(Rest reader, String query) {
        return reader.get("/api/audit-log" + query)
                .json()
                .valueStream()
                .map(event ->
                        event.path("method").asText() + " " + event.path("path").asText() + " " + event.path("status"))
                .toList();
    }

    @Test
    void changesAndRefusalsAreLoggedWithWhoAskedAndNothingOfTheBody() throws Exception {
        Account user = new Account(forge, "logged");
        JsonNode key = user.post("/api/auth/api-keys", "{'role': 'viewer', 'name': 'hunter2'}")
                .json();
        String keyId = key.path("key_id").asText();
        Rest viewer = user.rest.as(key.path("raw_key").asText());
        viewer.get("/api/jobs").json();
        viewer.post("/audit", "{}").refused(403);
        user.rest
                .call("PUT", "/api/secrets/db", "{'values': {'PASSWORD': 'hunter2'}}")
                .json();
        user.post("/audit", "{'hunter2': 1}").refused(400);
        user.rest.delete("/api/auth/api-keys/" + keyId);
        viewer.get("/api/jobs?hunter2").refused(403);
        user.rest.as("nexa_unknown").get("/api/runs").refused(403);

        assertThat(events(user.rest, ""))
                .startsWith(
                        "GET /api/jobs 403",
                        "DELETE /api/auth/api-keys/" + keyId + " 204",
                        "POST /audit 400",
                        "PUT /api/secrets/db 200",
                        "POST /audit 403",
                        "POST /api/auth/api-keys 200")
                .endsWith("POST /api/uploads 200");
        assertThat(events(user.rest, "?actor=" + keyId)).containsExactly("GET /api/jobs 403", "POST /audit 403");
        assertThat(events(forge.admin, "?refused=true")).contains("GET /api/runs 403");
        String export = user.rest.get("/api/audit-log/export").text();
        assertThat(export)
                .contains("\"role\":\"viewer\"", "this key has the role viewer", "127.0.0.1")
                .doesNotContain("hunter2", key.path("raw_key").asText());
        assertThat(export.lines()).hasSameSizeAs(events(user.rest, ""));
    }

    @Test
    void nothingCanChangeTheLog() throws Exception {
        try (Connection connection = forge.database.dataSource().getConnection();
                Statement sql = connection.createStatement()) {
            for (String change : List.of(
                    "update audit_events set actor = 'x'", "delete from audit_events", "truncate audit_events")) {
                assertThatThrownBy(() -> sql.execute(change)).hasMessageContaining("never changes");
            }
        }
    }

    @Test
    void aFloodOfRefusalsIsCountedAndAnExportHasEveryPage() {
        Rest owner = forge.tenant("flooded");
        Rest widget = owner.as(owner.post("/api/auth/api-keys", "{'role': 'inference'}")
                .json()
                .path("raw_key")
                .asText());
        for (int count : List.of(605, 500)) {
            IntStream.range(0, count).forEach(index -> widget.get("/api/jobs").refused(403));
            forge.clock.advance(Duration.ofMinutes(1));
        }
        String export = owner.get("/api/audit-log/export").text();
        assertThat(export.lines().filter(line -> line.contains("/api/jobs"))).hasSize(1100);
        assertThat(export).containsOnlyOnce("\"earlier_refusals_not_logged\":5");
    }

    @Test
    void workAndItsOutputsNameWhoAsked() throws Exception {
        Account user = new Account(forge, "asking");
        String keyId = user.rest.get("/api/auth/me").json().path("key_id").asText();
        JsonNode run = user.post(
                        "/api/runs",
                        "{'name': 'p', 'spec': {'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}]}}")
                .json();
        String job = user.step(run.path("run_id").asText(), "a");
        String output = user.produce(job, Map.of("scored.csv", "a".getBytes(UTF_8)), "{}");

        assertThat(Stream.of(
                        run,
                        user.ended(job),
                        user.client.artifact(output).manifest(),
                        user.client.artifact(user.dataset).manifest()))
                .map(record -> record.path("requested_by").asText())
                .containsOnly(keyId);
        assertThat(user.rest.get("/api/audit-log?limit=1").json().at("/0/details/run_id"))
                .isEqualTo(run.path("run_id"));
    }
}
