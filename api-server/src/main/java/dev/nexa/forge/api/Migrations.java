package dev.nexa.forge.api;

import dev.nexa.forge.platform.formats.NewerFormatException;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.MigrationInfo;

/** The database's format is the number of its last migration. */
final class Migrations {
    private Migrations() {}

    static void apply(DataSource database) {
        // Local mode's table of resources may be there first.
        Flyway flyway = Flyway.configure()
                .dataSource(database)
                .locations("classpath:db/forge")
                .baselineOnMigrate(true)
                .baselineVersion("0")
                .load();
        // By default, Flyway only warns about applied migrations that it does not know.
        MigrationInfo[] all = flyway.info().all();
        NewerFormatException.requireKnown(
                "the database",
                last(all, MigrationInfo::isApplied),
                last(all, migration -> migration.getState().isResolved()));
        flyway.migrate();
    }

    private static long last(MigrationInfo[] migrations, Predicate<MigrationInfo> counts) {
        return Stream.of(migrations)
                .filter(counts)
                .mapToLong(migration -> migration.getVersion().getMajor().longValue())
                .max()
                .orElse(0);
    }
}
