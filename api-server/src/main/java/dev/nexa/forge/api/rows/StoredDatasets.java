package dev.nexa.forge.api.rows;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.resources.ArtifactType;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens a tenant's stored dataset for one query. It keeps no copy, so none can outlive a deletion or an erasure. */
@Singleton
final class StoredDatasets {
    private static final Logger LOG = LoggerFactory.getLogger(StoredDatasets.class);

    /** Each query may take its own memory limit, so further ones wait. */
    private static final int MAX_QUERIES = 2;

    private static final int MAX_WAIT_SECONDS = 30;

    /** DuckDB reads a path with one of these as a pattern. */
    private static final Pattern GLOB = Pattern.compile("[*?\\[\\\\]");

    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Semaphore queries = new Semaphore(MAX_QUERIES, true);

    interface Query<T> {
        T run(ParquetRows rows) throws SQLException, IOException;
    }

    StoredDatasets(Artifacts artifacts, ArtifactStore store) {
        this.artifacts = artifacts;
        this.store = store;
    }

    <T> T query(String tenant, String id, Query<T> query) throws IOException {
        Artifacts.Stored artifact = artifacts.find(tenant, id);
        List<String> files = artifact.meta().files().stream()
                .map(FileEntry::path)
                .filter(path -> path.endsWith(".parquet"))
                .toList();
        if (artifact.ref().type() != ArtifactType.DATASET || files.size() != 1) {
            throw notStoredByStage(id);
        }
        awaitTurn();
        try {
            Optional<Path> inPlace = Optional.of(store.uri(artifact.ref()))
                    .filter(uri -> uri.startsWith("file:"))
                    .map(uri -> Path.of(URI.create(uri)).resolve(files.get(0)))
                    .filter(file -> !GLOB.matcher(file.toString()).find());
            return inPlace.isPresent() ? run(id, inPlace.get(), query) : runOnCopy(artifact.ref(), files.get(0), query);
        } finally {
            queries.release();
        }
    }

    private void awaitTurn() throws InterruptedIOException {
        try {
            if (!queries.tryAcquire(MAX_WAIT_SECONDS, TimeUnit.SECONDS)) {
                throw new Problem(HttpStatus.SERVICE_UNAVAILABLE, "the server is busy reading other rows; try again");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting to read rows");
        }
    }

    private <T> T runOnCopy(ArtifactRef artifact, String path, Query<T> query) throws IOException {
        Path copy = TemporaryCopies.create();
        try {
            try (InputStream in = store.open(artifact, path);
                    OutputStream out = Files.newOutputStream(copy)) {
                in.transferTo(out);
            }
            return run(artifact.id(), copy, query);
        } finally {
            Files.delete(copy);
        }
    }

    private static <T> T run(String id, Path file, Query<T> query) throws IOException {
        try (ParquetRows rows = new ParquetRows(file)) {
            if (!rows.hasStoredLayout()) {
                throw notStoredByStage(id);
            }
            return query.run(rows);
        } catch (SQLException e) {
            LOG.warn("Cannot read the rows of {}", id, e);
            throw new Problem(
                    HttpStatus.CONFLICT,
                    "the rows of " + id
                            + " cannot be read: its Parquet file is damaged, its rows are too large, or the search took too long");
        }
    }

    private static Problem notStoredByStage(String id) {
        return new Problem(HttpStatus.CONFLICT, id + " is not a dataset that a stage wrote; audit it to list its rows");
    }
}
