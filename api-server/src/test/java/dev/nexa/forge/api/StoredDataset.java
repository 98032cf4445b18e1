package dev.nexa.forge.api;

import dev.nexa.forge.host.Folders;
import dev.nexa.forge.resources.ArtifactType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;

/** Uploads datasets in the layout that stages write. */
final class StoredDataset {
    private StoredDataset() {}

    /** The prompt and the list of flags' kinds are SQL expressions of the row's number {@code n}. */
    static String upload(Account account, int rows, String prompt, String kinds) throws Exception {
        Path folder = Files.createTempDirectory("stored");
        try (Connection connection = DriverManager.getConnection("jdbc:duckdb:");
                Statement statement = connection.createStatement()) {
            Path file = folder.resolve("scored.parquet");
            statement.execute("""
                    COPY (SELECT [{role: 'user', content: %s}, {role: 'assistant', content: '=1+' || n}] AS messages,
                                 'train' AS split,
                                 list_transform((%s)::VARCHAR[], lambda k: {kind: k, reason: 'why'}) AS audit_flags,
                                 'data.csv line ' || (n + 1) AS source
                          FROM generate_series(1, %s) rows(n))
                    TO '%s' (ROW_GROUP_SIZE 2048)
                    """.formatted(prompt, kinds, rows, file));
            return account.client.upload(file, ArtifactType.DATASET);
        } finally {
            Folders.delete(folder);
        }
    }
}
