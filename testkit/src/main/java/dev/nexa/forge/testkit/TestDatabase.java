package dev.nexa.forge.testkit;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** An empty database on a PostgreSQL server that all tests in this JVM share. The server runs without fsync. */
public final class TestDatabase implements AutoCloseable {
    /** PostgreSQL's programs are unpacked here once, for every module's tests. */
    public static final Path BINARIES = Checkout.path("testkit/target/postgres");

    private static final String USER = "postgres";
    private static @Nullable EmbeddedPostgres server;
    private static int databases;

    private final HikariDataSource pool;

    public TestDatabase() throws IOException {
        HikariConfig config = new HikariConfig();
        config.setJdbcUrl(create());
        config.setMinimumIdle(1);
        config.setMaximumPoolSize(12);
        pool = new HikariDataSource(config);
    }

    public DataSource dataSource() {
        return pool;
    }

    @Override
    public void close() {
        pool.close();
    }

    /** The library stops the server and deletes its files when the JVM exits. */
    private static synchronized String create() throws IOException {
        if (server == null) {
            server = EmbeddedPostgres.builder()
                    .setOverrideWorkingDirectory(
                            Files.createDirectories(BINARIES).toFile())
                    .setPGStartupWait(Duration.ofSeconds(60))
                    .setLocaleConfig("locale", "C")
                    .setServerConfig("fsync", "off")
                    .setServerConfig("listen_addresses", "127.0.0.1")
                    .setServerConfig("unix_socket_directories", "")
                    .start();
        }
        String name = "test_" + ++databases;
        try (Connection connection = server.getPostgresDatabase().getConnection();
                Statement statement = connection.createStatement()) {
            statement.execute("create database " + name);
        } catch (SQLException e) {
            throw new IOException("cannot create a test database", e);
        }
        return server.getJdbcUrl(USER, name);
    }
}
