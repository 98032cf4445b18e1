package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.WebhookReceiver;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A constraint makes a later statement of a write fail, and the earlier statements must leave nothing behind. */
class TransactionsTest {
    private static WebhookReceiver receiver;
    private static TestForge forge;
    private static Account owner;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        receiver = new WebhookReceiver();
        forge = new TestForge(folder, "{sources: {internalHosts: ['" + receiver.host() + "']}}");
        owner = new Account(forge, "default");
    }

    @AfterAll
    static void stop() throws IOException {
        forge.close();
        receiver.close();
    }

    @Test
    void aWebhookDeliveryIsRolledBackWithTheHistoryAndAddedOnceLater() throws SQLException {
        owner.rest
                .call("PUT", "/api/secrets/hooks", "{'values': {'WEBHOOK_SECRET': '" + WebhookReceiver.KEY + "'}}")
                .json();
        String job = owner.submit(
                "command",
                "{'command': ['true'], 'webhooks': [{'url': '" + receiver.url("hook") + "', 'secret': 'hooks'}]}");
        execute("alter table history add constraint broken check (not ended)");

        owner.post("/api/jobs/" + job + "/cancel", "").json();
        forge.job(owner.name, job, found -> found.status().phase().ended());

        assertThat(get("/api/webhooks/deliveries")).isEmpty();
        execute("alter table history drop constraint broken");
        await().untilAsserted(() -> assertThat(get("/api/webhooks/deliveries")).hasSize(1));
        assertThat(get("/api/jobs?status=cancelled")).hasSize(1);
    }

    @Test
    void aHeartbeatIsRolledBackWithItsSample() throws SQLException {
        owner.post("/worker/register", "{'worker_id': 'w', 'queues': ['spare']}")
                .json();
        owner.post("/worker/heartbeat", "{'worker_id': 'w', 'gpu': {'util': 10}}")
                .json();
        execute("alter table worker_samples add constraint broken check (util < 50)");

        assertThat(owner.post("/worker/heartbeat", "{'worker_id': 'w', 'gpu': {'util': 90}}")
                        .status())
                .isEqualTo(500);

        assertThat(get("/api/workers").at("/0/gpu_util").asInt()).isEqualTo(10);
    }

    private static JsonNode get(String path) {
        return owner.rest.get(path).json();
    }

    private static void execute(String sql) throws SQLException {
        try (Connection connection = forge.database.dataSource().getConnection();
                Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }
}
