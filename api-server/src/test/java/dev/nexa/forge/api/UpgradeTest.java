package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.local.runtime.Database;
import dev.nexa.forge.local.runtime.TableResources;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TestDatabase;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;
import org.flywaydb.core.Flyway;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A database as the first release left it. */
class UpgradeTest {
    private static final String KEY = ApiKeys.generate();

    @Test
    void keysBillsAndJobsOpenAndNothingIsBilledAfterTheFact(@TempDir Path folder) throws Exception {
        try (TestDatabase postgres = new TestDatabase()) {
            Resources unused = new TableResources(postgres.dataSource(), Clock.systemUTC());
            Flyway.configure()
                    .dataSource(postgres.dataSource())
                    .locations("classpath:db/forge")
                    .baselineOnMigrate(true)
                    .baselineVersion("0")
                    .target("1")
                    .load()
                    .migrate();
            Database database = new Database(postgres.dataSource());
            database.run("insert into api_keys values ('key_1', 'default', 'old', ?, '2026-01-01Z')", Sha256.of(KEY));
            database.run("""
                    insert into ledger values ('u1', 1, 'default', 'job-audit-1', 'audit', 'run-1', '{"rows_processed": 5000, "gpu_hours": 0.0}',
                      '{"audit_per_1k_rows": 0.2}', '{"audit": 1}', 1, '2026-01-02Z', true)
                    """);
            database.run("insert into resources values ('Job', 'default', 'job-train-2', 'u2', 4, null, '{}', ?)", """
                    {"apiVersion": "forge.nexa.dev/v1alpha1", "kind": "Job",
                     "metadata": {"name": "job-train-2", "namespace": "default", "uid": "u2", "resourceVersion": "4", "generation": 2,
                                  "creationTimestamp": "2026-01-02T00:00:00Z"},
                     "spec": {"uses": "train", "params": {"model": "smollm2-135m-instruct"}, "cancel": true},
                     "status": {"phase": "Cancelled", "reason": "Cancelled", "costUsd": "0", "attempts": [
                       {"number": 1, "resources": {"gpu": 1}, "createdAt": "2026-01-02T00:00:00Z", "claimedBy": "a", "startedAt": "2026-01-02T00:00:00Z",
                        "finishedAt": "2026-01-02T05:00:00Z", "outcome": "Cancelled", "reason": "Cancelled"}]}}
                    """);
            ServerContext parts = new ServerContext(
                    new TableResources(postgres.dataSource(), Clock.systemUTC()),
                    new DirectoryBlobs(folder.resolve("store")),
                    postgres.dataSource(),
                    Settings.defaults(),
                    TestForge.TOKENS,
                    Clock.systemUTC(),
                    "http://forge",
                    Map.of());
            try (ApiServer server = ApiServer.start(parts, "127.0.0.1", 0, "default", ApiKeys.generate())) {
                Rest user = new Rest(() -> "http://127.0.0.1:" + server.port(), KEY);
                assertThat(user.get("/api/jobs/?status=cancelled").json().findValuesAsText("job_id"))
                        .containsExactly("job_train_2");
                assertThat(user.get("/api/billing/records").json().findValuesAsText("job_id"))
                        .containsExactly("job_audit_1");
                JsonNode summary =
                        user.get("/api/billing/summary?period=2026-01").json();
                assertThat(Account.dollars(summary.path("total_cost_usd"))).isEqualTo("1");
                assertThat(summary.at("/usage/rows_processed").asInt()).isEqualTo(5000);
                assertThat(user.get("/api/billing/export?period=2026-01").text())
                        .contains("\"job_audit_1\",\"run_1\"");
            }
        }
    }
}
