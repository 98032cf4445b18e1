package dev.nexa.forge.local.runtime;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.nexa.forge.host.Folders;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import javax.sql.DataSource;

/** Local mode's own PostgreSQL, which does not outlive this process however that ends. */
public final class LocalDatabase implements AutoCloseable {
    private static final String USER = "postgres";

    /** Stops the server when its input closes. The server runs apart from us, so it would not notice our death. */
    private static final String GUARD = """
            trap '' INT TERM HUP
            read -r _
            for _ in 1 2 3 4 5 6 7 8 9 10; do [ -s "$1" ] && break; sleep 0.3; done
            pid=$(head -n 1 "$1") && ps -o command= -p "$pid" | grep -qF -- "${1%/*}" && kill -INT "$pid"
            """;

    private final Process guard;
    private final EmbeddedPostgres server;
    private final Postmaster postmaster;
    private final HikariDataSource pool;

    private LocalDatabase(Process guard, EmbeddedPostgres server, Postmaster postmaster, HikariDataSource pool) {
        this.postmaster = postmaster;
        this.guard = guard;
        this.server = server;
        this.pool = pool;
    }

    /**
     * Starts it, making the database the first time. No other process may be using the folder.
     *
     * @param binaries where PostgreSQL's programs are unpacked
     */
    public static LocalDatabase start(Path folder, Path binaries, String password) throws IOException {
        Path data = folder.toAbsolutePath().resolve("data");
        Path ready = folder.resolve("initialised");
        Postmaster.stopLeftover(data);
        if (!Files.exists(ready)) {
            // A first start was killed half way, before anything could be stored.
            Folders.delete(data);
        }
        Files.createDirectories(binaries);
        Files.createDirectories(folder);
        Process guard = new ProcessBuilder(
                        "sh",
                        "-c",
                        GUARD,
                        "forge-database-guard",
                        data.resolve("postmaster.pid").toString())
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        try {
            EmbeddedPostgres server = EmbeddedPostgres.builder()
                    .setDataDirectory(data)
                    .setCleanDataDirectory(false)
                    .setRegisterShutdownHook(false)
                    .setOverrideWorkingDirectory(binaries.toFile())
                    .setPGStartupWait(Duration.ofSeconds(60))
                    .setLocaleConfig("locale", "C")
                    .setConnectConfig("password", password)
                    // The library is made for tests and turns durability off.
                    .setServerConfig("fsync", "on")
                    .setServerConfig("synchronous_commit", "on")
                    .setServerConfig("max_connections", "40")
                    .setServerConfig("listen_addresses", "127.0.0.1")
                    .setServerConfig("unix_socket_directories", "")
                    .start();
            HikariDataSource pool = pool(server, password);
            if (!Files.exists(ready)) {
                requirePassword(pool, data, password);
                Files.createFile(ready);
            }
            return new LocalDatabase(guard, server, new Postmaster(data), pool);
        } catch (IOException | SQLException | RuntimeException e) {
            guard.getOutputStream().close();
            throw new IOException("PostgreSQL did not start in " + data + ": " + e.getMessage(), e);
        }
    }

    public DataSource dataSource() {
        return pool;
    }

    @Override
    public void close() throws IOException {
        postmaster.close();
        pool.close();
        server.close();
        guard.destroyForcibly();
    }

    private static HikariDataSource pool(EmbeddedPostgres server, String password) {
        HikariConfig config = new HikariConfig();
        config.setJdbcUrl("jdbc:postgresql://127.0.0.1:" + server.getPort() + "/postgres");
        config.setUsername(USER);
        config.setPassword(password);
        config.setMinimumIdle(1);
        config.setMaximumPoolSize(12);
        return new HikariDataSource(config);
    }

    /** A new database trusts anyone on the machine. */
    private static void requirePassword(DataSource pool, Path data, String password) throws SQLException, IOException {
        try (Connection connection = pool.getConnection();
                Statement statement = connection.createStatement()) {
            statement.execute("alter role " + USER + " password " + statement.enquoteLiteral(password));
            Files.writeString(data.resolve("pg_hba.conf"), "host all all 127.0.0.1/32 scram-sha-256\n");
            statement.execute("select pg_reload_conf()");
        }
    }
}
