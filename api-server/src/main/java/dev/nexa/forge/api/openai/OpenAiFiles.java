package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.openai.StoredObjects.StoredFile;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;

/** Keeps files as dataset artifacts. */
@Singleton
final class OpenAiFiles {
    static final String FINE_TUNE = "fine-tune";
    static final String BATCH = "batch";
    static final String BATCH_OUTPUT = "batch_output";

    /** The user's name for the file is not used, because a name can hold rows back for validation. */
    private static final String PATH = "rows.jsonl";

    private final StoredObjects objects;
    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Clock clock;

    OpenAiFiles(StoredObjects objects, Artifacts artifacts, ArtifactStore store, Clock clock) {
        this.objects = objects;
        this.artifacts = artifacts;
        this.store = store;
        this.clock = clock;
    }

    StoredFile get(String tenant, String id) {
        return objects.find(StoredFile.class, tenant, id).orElseThrow(() -> Problem.notFound("file", id));
    }

    /** Returns the file that a request's field names. */
    StoredFile input(String tenant, String field, String id, String purpose) {
        StoredFile file = objects.find(StoredFile.class, tenant, id)
                .orElseThrow(() -> new InvalidInputException("/" + field, "there is no file " + id));
        if (!file.purpose().equals(purpose)) {
            throw new InvalidInputException(
                    "/" + field, id + " has the purpose '" + file.purpose() + "', and needs '" + purpose + "'");
        }
        return file;
    }

    StoredFile upload(Caller caller, FileForm form) throws IOException {
        String tenant = caller.tenant();
        if (!List.of(FINE_TUNE, BATCH).contains(form.purpose())) {
            throw new InvalidInputException(
                    "/purpose", "must be 'fine-tune' or 'batch', and not '" + form.purpose() + "'");
        }
        long bytes = Files.size(form.content());
        if (form.purpose().equals(BATCH) && bytes > BatchProtocol.MAX_FILE_BYTES) {
            throw new Problem(
                    HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                    "a batch's file may have " + BatchProtocol.MAX_FILE_BYTES + " bytes");
        }
        List<FileEntry> entries = List.of(new FileEntry(PATH, bytes, Sha256.of(form.content())));
        ArtifactRef artifact = dataset(tenant, entries);
        store.reopenIfDamaged(artifact);
        try (InputStream content = Files.newInputStream(form.content())) {
            store.stage(artifact, PATH, content, bytes);
        }
        artifacts.commit(artifact, entries, true, Provenance.upload(caller.name()), false);
        String id = "file-" + UUID.randomUUID().toString().replace("-", "");
        StoredFile file =
                new StoredFile(id, clock.instant(), artifact.id(), PATH, form.filename(), form.purpose(), bytes);
        objects.add(tenant, file);
        return file;
    }

    /** Makes a file of a batch's output, unless that has been done. */
    void addOutput(String tenant, String artifact, String filename) throws IOException {
        Artifacts.Stored stored = artifacts.find(tenant, Names.toId(artifact));
        FileEntry file = stored.meta().files().get(0);
        objects.add(
                tenant,
                new StoredFile(
                        outputId(artifact),
                        stored.meta().createdAt(),
                        stored.ref().id(),
                        file.path(),
                        filename,
                        BATCH_OUTPUT,
                        file.bytes()));
    }

    static String outputId(String artifact) {
        return "file-" + artifact.substring(artifact.indexOf('-') + 1);
    }

    /** Returns the id of a dataset that has the two files as its splits. */
    String withValidation(String tenant, StoredFile training, StoredFile validation) throws IOException {
        Map<String, Artifacts.Stored> splits = new TreeMap<>(Map.of(
                "train.jsonl", artifacts.find(tenant, training.artifactId()),
                "validation.jsonl", artifacts.find(tenant, validation.artifactId())));
        List<FileEntry> entries = splits.entrySet().stream()
                .map(split -> {
                    FileEntry file = split.getValue().meta().file(PATH).orElseThrow();
                    return new FileEntry(split.getKey(), file.bytes(), file.sha256());
                })
                .toList();
        ArtifactRef artifact = dataset(tenant, entries);
        for (FileEntry entry : entries) {
            try (InputStream content =
                    store.open(requireNonNull(splits.get(entry.path())).ref(), PATH)) {
                store.stage(artifact, entry.path(), content, entry.bytes());
            }
        }
        List<String> sources = Stream.of(training.artifactId(), validation.artifactId())
                .distinct()
                .toList();
        artifacts.commit(
                artifact,
                entries,
                false,
                new Provenance(List.of(), sources, Json.object(), BigDecimal.ZERO, Map.of(), Json.object()),
                false);
        return artifact.id();
    }

    private static ArtifactRef dataset(String tenant, List<FileEntry> files) {
        return new ArtifactRef(
                tenant,
                ArtifactType.DATASET,
                Names.content(ArtifactType.DATASET, FileEntry.contentHash(files), files.size() == 1));
    }
}
