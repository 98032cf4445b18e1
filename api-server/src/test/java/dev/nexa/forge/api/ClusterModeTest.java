package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.zaxxer.hikari.HikariDataSource;
import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.cluster.DatabasePool;
import dev.nexa.forge.api.cluster.EnvironmentVariables;
import dev.nexa.forge.api.cluster.StartupException;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.tenants.StaticTenants;
import dev.nexa.forge.local.runtime.Database;
import dev.nexa.forge.local.runtime.LocalDatabase;
import dev.nexa.forge.local.runtime.TableResources;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.testkit.TestDatabase;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the API server does only in a Pod. It has a PostgreSQL server of its own, which checks passwords. */
class ClusterModeTest {
    private static final Map<String, String> KEYS = Map.of("a", ApiKeys.generate(), "b", ApiKeys.generate());

    private static LocalDatabase database;
    private static ServerContext parts;

    private final PrometheusRegistry registry = new PrometheusRegistry();

    @BeforeAll
    static void startDatabase(@TempDir Path folder) throws IOException {
        database = LocalDatabase.start(folder.resolve("database"), TestDatabase.BINARIES, "secret");
        parts = new ServerContext(
                new TableResources(database.dataSource(), Clock.systemUTC()),
                new DirectoryBlobs(folder.resolve("store")),
                database.dataSource(),
                Settings.defaults(),
                new Tokens("a-signing-key-that-is-long-enough"),
                Clock.systemUTC(),
                "http://forge",
                Map.of());
    }

    @AfterAll
    static void stopDatabase() throws IOException {
        database.close();
    }

    private ApiServer start() {
        return ApiServer.start(parts, "127.0.0.1", 0, KEYS, registry);
    }

    /** On a connection of its own. */
    private static CompletableFuture<Integer> get(int port, String route, String key) {
        HttpRequest request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + route))
                .version(HttpClient.Version.HTTP_1_1)
                .header("Authorization", "Bearer " + key)
                .build();
        return HttpClient.newHttpClient()
                .sendAsync(request, HttpResponse.BodyHandlers.discarding())
                .thenApply(HttpResponse::statusCode);
    }

    private static HikariDataSource pool(String url, String password, Duration patience) throws InterruptedException {
        return DatabasePool.open(
                new EnvironmentVariables(Map.of(
                        "FORGE_DATABASE_URL",
                        url,
                        "FORGE_DATABASE_USER",
                        "postgres",
                        "FORGE_DATABASE_PASSWORD",
                        password)),
                patience);
    }

    @Test
    void countsEachTenantsRequestsByRouteAndRefusalsToo() throws IOException {
        try (ApiServer server = start()) {
            KEYS.forEach((tenant, key) ->
                    get(server.port(), "/api/runs/run_" + tenant, key).join());
            get(server.port(), "/api/models", "wrong").join();
        }
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        PrometheusTextFormatWriter.create().write(text, registry.scrape());
        assertThat(text.toString(UTF_8).lines().filter(line -> line.contains("_count")))
                .containsExactly(
                        "forge_http_request_duration_seconds_count{method=\"GET\",route=\"/api/models\",status=\"403\"} 1",
                        "forge_http_request_duration_seconds_count{method=\"GET\",route=\"/api/runs/{id}\",status=\"404\"} 2");
    }

    @Test
    void aTenantThatWasRemovedIsRefused() {
        try (ApiServer server = ApiServer.start(parts, "127.0.0.1", 0, KEYS, new StaticTenants(Set.of("a")))) {
            assertThat(get(server.port(), "/api/models", KEYS.get("a")).join()).isEqualTo(200);
            assertThat(get(server.port(), "/api/models", KEYS.get("b")).join()).isEqualTo(403);
        }
    }

    @Test
    void drainingFinishesARequestInFlightAndTakesNoNewOne() throws SQLException {
        try (ApiServer server = start();
                Connection holder = database.dataSource().getConnection();
                Statement statement = holder.createStatement()) {
            int port = server.port();
            holder.setAutoCommit(false);
            statement.execute("lock table api_keys");
            CompletableFuture<Integer> inFlight = get(port, "/api/models", KEYS.get("a"));
            await().until(() -> !new Database(database.dataSource())
                    .run("select pid from pg_locks where not granted")
                    .isEmpty());

            Thread draining = new Thread(() -> server.drain(Duration.ofMinutes(1)));
            draining.start();
            await().until(() -> get(port, "/health", "none")
                    .handle((status, refusal) -> refusal != null)
                    .join());
            assertThat(draining.isAlive()).isTrue();

            holder.rollback();
            assertThat(inFlight.join()).isEqualTo(200);
            await().until(() -> !draining.isAlive());
        }
    }

    @Test
    void waitsForAnAbsentDatabaseButNotForOneThatRefuses() throws Exception {
        String url = database.dataSource().unwrap(HikariDataSource.class).getJdbcUrl();
        try (HikariDataSource pool = pool(url, "secret", Duration.ZERO)) {
            assertThat(new Database(pool).run("select 1")).containsExactly("1");
        }
        assertThatThrownBy(() -> pool(url, "wrong", Duration.ofMinutes(1)))
                .isInstanceOf(StartupException.class)
                .hasMessageContainingAll("the database rejected the connection", "password");
        assertThatThrownBy(() -> pool("postgres://host/name", "secret", Duration.ZERO))
                .hasMessageContaining("FORGE_DATABASE_URL must look like");

        int closedPort;
        try (ServerSocket socket = new ServerSocket(0)) {
            closedPort = socket.getLocalPort();
        }
        assertThatThrownBy(() ->
                        pool("jdbc:postgresql://127.0.0.1:" + closedPort + "/name", "secret", Duration.ofSeconds(1)))
                .hasMessageContaining("did not answer in 1 s");
    }
}
