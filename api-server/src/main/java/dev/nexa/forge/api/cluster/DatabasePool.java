package dev.nexa.forge.api.cluster;

import static java.util.Objects.requireNonNullElse;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Connects to PostgreSQL, whose Pod may start later than ours. */
public final class DatabasePool {
    private static final Logger LOG = LoggerFactory.getLogger(DatabasePool.class);
    private static final Duration PAUSE = Duration.ofSeconds(1);

    private DatabasePool() {}

    /** Waits for a server that is not up yet, but fails at once if it rejects the user or the database's name. */
    public static HikariDataSource open(EnvironmentVariables variables, Duration timeout) throws InterruptedException {
        HikariConfig config = new HikariConfig();
        config.setJdbcUrl(variables.text("FORGE_DATABASE_URL"));
        config.setUsername(variables.text("FORGE_DATABASE_USER"));
        config.setPassword(variables.text("FORGE_DATABASE_PASSWORD"));
        try {
            DriverManager.getDriver(config.getJdbcUrl());
        } catch (SQLException e) {
            throw new StartupException("FORGE_DATABASE_URL must look like jdbc:postgresql://host:5432/name");
        }
        awaitServer(config, timeout);
        return new HikariDataSource(config);
    }

    private static void awaitServer(HikariConfig config, Duration timeout) throws InterruptedException {
        long start = System.nanoTime();
        String reported = "";
        while (true) {
            try {
                DriverManager.getConnection(config.getJdbcUrl(), config.getUsername(), config.getPassword())
                        .close();
                return;
            } catch (SQLException e) {
                String cause = e.getMessage() + (e.getCause() == null ? "" : " (" + e.getCause() + ")");
                if (!isTransient(requireNonNullElse(e.getSQLState(), ""))) {
                    throw new StartupException("the database rejected the connection: " + cause);
                }
                if (System.nanoTime() - start > timeout.toNanos()) {
                    throw new StartupException(
                            "the database did not answer in " + timeout.toSeconds() + " s: " + cause);
                }
                if (!cause.equals(reported)) {
                    LOG.info("Waiting for the database: {}", cause);
                    reported = cause;
                }
            }
            Thread.sleep(PAUSE.toMillis());
        }
    }

    /** These SQLSTATE classes mean no connection, insufficient resources, and a server that is starting or stopping. */
    private static boolean isTransient(String state) {
        return state.startsWith("08") || state.startsWith("53") || state.startsWith("57");
    }
}
