package dev.nexa.forge.local.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.platform.contract.ResourcesContract;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatusBuilder;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.testkit.TestDatabase;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TableResourcesTest extends ResourcesContract {
    private static LocalDatabase database;
    private static Resources resources;
    private static Path pidFile;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        database = LocalDatabase.start(folder.resolve("database"), TestDatabase.BINARIES, "secret");
        resources = new TableResources(database.dataSource(), Clock.systemUTC());
        pidFile = folder.resolve("database/data/postmaster.pid");
    }

    @AfterAll
    static void stop() throws IOException {
        database.close();
    }

    @Override
    protected Resources resources() {
        return resources;
    }

    @Test
    void deletingAnOwnerDeletesItsDescendants() {
        Job owner = resources.create(job(Metadata.of("team", name)));
        Job child = resources.create(job(Metadata.ownedBy(owner, name + "-child", Map.of())));
        resources.create(job(Metadata.ownedBy(child, name + "-grandchild", Map.of())));
        resources.delete(Job.class, "team", name);
        assertThat(resources.list(Job.class)).noneMatch(job -> job.name().startsWith(name));
    }

    @Test
    void theDatabaseIsDurableAndNeedsItsPassword() throws SQLException {
        assertThat(new Database(database.dataSource())
                        .run("select setting from pg_settings where name in ('fsync', 'synchronous_commit')"))
                .containsExactly("on", "on");
        try (Connection connection = database.dataSource().getConnection()) {
            String url = connection.getMetaData().getURL();
            await().untilAsserted(() -> assertThatThrownBy(() -> DriverManager.getConnection(url, "postgres", "wrong")
                            .close())
                    .hasMessageContaining("password"));
        }
    }

    @Test
    void aDatabaseThatIsKilledComesBackWithWhatItHad() throws IOException {
        resources.create(job(Metadata.of("killed", name)));
        String pid = Files.readAllLines(pidFile).get(0);
        ProcessHandle main = ProcessHandle.of(Long.parseLong(pid)).orElseThrow();
        Stream.concat(Stream.of(main), main.descendants()).toList().forEach(ProcessHandle::destroyForcibly);

        await().atMost(Duration.ofMinutes(2)).ignoreExceptions().untilAsserted(() -> {
            assertThat(Files.readAllLines(pidFile).get(0)).isNotEqualTo(pid);
            assertThat(new Database(database.dataSource()).run("select name from resources where tenant = 'killed'"))
                    .containsExactly(name);
        });
    }

    @Test
    void aWriteThatWasKeptButNeverAnsweredIsFoundAndToldOf() {
        AtomicBoolean losing = new AtomicBoolean();
        Resources table = new TableResources(losingAnswers(losing), Clock.systemUTC());
        Job created = table.create(job(Metadata.of("doubt", name)));
        List<Phase> told = new ArrayList<>();
        Resources.Watch watch =
                table.watch(Job.class, job -> told.add(job.status().phase()));
        try (watch) {
            losing.set(true);
            assertThatThrownBy(() -> table.updateStatus(created.withStatus(
                            JobStatusBuilder.builder().phase(Phase.COMPLETED).build())))
                    .hasMessageContaining("the connection broke");

            assertThat(table.get(Job.class, "doubt", name))
                    .map(job -> job.status().phase())
                    .hasValue(Phase.COMPLETED);
            assertThat(told).containsExactly(Phase.COMPLETED);
        }
    }

    /** Once it is told to, its next connection fails after its statement has run. */
    private static DataSource losingAnswers(AtomicBoolean losing) {
        ClassLoader loader = DataSource.class.getClassLoader();
        return (DataSource) Proxy.newProxyInstance(loader, new Class<?>[] {DataSource.class}, (source, asked, none) -> {
            Connection real = database.dataSource().getConnection();
            return Proxy.newProxyInstance(
                    loader, new Class<?>[] {Connection.class}, (connection, method, arguments) -> {
                        Object answer = method.invoke(real, arguments);
                        if (method.getName().equals("close") && losing.getAndSet(false)) {
                            throw new SQLException("the connection broke");
                        }
                        return answer;
                    });
        });
    }
}
