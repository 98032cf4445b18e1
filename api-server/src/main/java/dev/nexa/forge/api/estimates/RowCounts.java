package dev.nexa.forge.api.estimates;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.estimates.DatasetSize;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.Samples;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Estimates an input's row count without reading all of it. */
@Singleton
final class RowCounts {
    private static final int SAMPLE_BYTES = 1 << 20;

    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final History history;

    RowCounts(Artifacts artifacts, ArtifactStore store, History history) {
        this.history = history;
        this.artifacts = artifacts;
        this.store = store;
    }

    /** Takes the count from the input's manifest, or else extrapolates it from the start of its text files. */
    Optional<DatasetSize> of(String tenant, String input) throws IOException {
        if (Samples.exists(input)) {
            byte[] bytes = Samples.bytes(input);
            return Optional.of(size(input, bytes, bytes.length));
        }
        if (InputCheck.isUri(input)) {
            return Optional.empty();
        }
        Artifacts.Stored artifact;
        try {
            artifact = artifacts.find(tenant, input);
        } catch (Problem notStored) {
            return Optional.empty();
        }
        JsonNode manifest = store.manifest(artifact.ref());
        JsonNode result = Json.orEmpty(
                history.find(Job.class, tenant, manifest.at("/source_jobs/0").asText())
                        .map(job -> job.status().result())
                        .orElse(null));
        double heldBack = result.path("validation_rows")
                .asDouble(result.path("rows_held_back").asDouble());
        if (manifest.path("num_rows").isNumber() || artifact.ref().type() == ArtifactType.CHECKPOINT) {
            return Optional.of(new DatasetSize(manifest.path("num_rows").asDouble(), heldBack));
        }
        List<FileEntry> files = artifact.meta().files();
        if (files.isEmpty()
                || !files.stream().allMatch(file -> file.path().matches("(?is).*\\.(csv|tsv|jsonl|ndjson|txt)"))) {
            return Optional.empty();
        }
        FileEntry largest = Collections.max(files, Comparator.comparing(FileEntry::bytes));
        try (InputStream in = store.open(artifact.ref(), largest.path())) {
            long bytes = files.stream().mapToLong(FileEntry::bytes).sum();
            return Optional.of(size(largest.path(), in.readNBytes(SAMPLE_BYTES), bytes));
        }
    }

    private static DatasetSize size(String path, byte[] start, long bytes) {
        long lines = new String(start, StandardCharsets.ISO_8859_1)
                .lines()
                .filter(line -> line.chars().anyMatch(c -> c > ' '))
                .count();
        int header = path.matches("(?is).*\\.[ct]sv") ? 1 : 0;
        double rows = Math.max(0, Math.rint((double) lines * bytes / Math.max(1, start.length)) - header);
        return new DatasetSize(rows, 0, bytes / Math.max(1, rows));
    }
}
