package dev.nexa.forge.api.erasure;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.redaction.Cleaned;
import dev.nexa.forge.api.redaction.FileCleaner;
import dev.nexa.forge.api.redaction.Needle;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.Amendment;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactStatusBuilder;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.views.ErasureView;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds a text in artifacts, and takes it out. It works in a folder of its own, which closing deletes. */
final class ArtifactEraser implements Closeable {
    static final String REPLACE = "replace";
    static final String AMEND = "amend";

    /** A vocabulary has every common word, weights hold no text that a search could find, and masking a setting would break the model. */
    private static final Pattern MODEL_FILE = Pattern.compile(
            "(?s).*\\.(safetensors|gguf|bin|pth?|onnx|model)|(.*/)?(tokenizer.*|vocab\\..*|merges\\.txt|(special_tokens_map|added_tokens)\\.json|chat_template.*|.*config\\.json|modules\\.json|.*\\.index\\.json)");

    private final String erasureId;
    private final Needle needle;
    private final ArtifactStore store;
    private final Blobs blobs;
    private final Resources resources;
    private final Path folder;
    private final Path original;
    private final Path copy;
    private final List<String> unsearched = new ArrayList<>();

    ArtifactEraser(String erasureId, Needle needle, ArtifactStore store, ServerContext context) throws IOException {
        this.erasureId = erasureId;
        this.needle = needle;
        this.store = store;
        this.blobs = context.blobs();
        this.resources = context.resources();
        // The name is fixed, so that a second try removes what a killed one has left.
        folder = Path.of(System.getProperty("java.io.tmpdir"), "forge-" + erasureId);
        Folders.delete(folder);
        Files.createDirectory(
                folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        original = folder.resolve("original");
        copy = folder.resolve("copy");
    }

    /** Returns the files that could not be decoded since the last call. */
    List<String> takeUnsearched() {
        List<String> found = List.copyOf(unsearched);
        unsearched.clear();
        return found;
    }

    /** Returns the artifact's files that hold the text, in their content or their name, with the manifest among them. */
    List<ErasureView.AffectedFile> search(ArtifactRef artifact, ArtifactMeta meta) throws IOException {
        List<ErasureView.AffectedFile> found = new ArrayList<>();
        for (FileEntry file : meta.files()) {
            Cleaned cleaned = isModelFile(artifact, file) ? Cleaned.UNTOUCHED : clean(artifact, file.path());
            if (cleaned.unsearched()) {
                unsearched.add(artifact.id() + "/" + needle.masked(file.path()));
            }
            if (cleaned.held() || needle.isIn(file.path())) {
                found.add(new ErasureView.AffectedFile(
                        needle.masked(file.path()),
                        cleaned.rows(),
                        cleaned.masked() + needle.countIn(file.path()),
                        cleaned.removed()));
            }
        }
        JsonNode manifest = store.manifest(artifact);
        if (!masked(manifest).equals(manifest)) {
            found.add(new ErasureView.AffectedFile(ArtifactFiles.MANIFEST, 0, 1, false));
        }
        return found;
    }

    /** Returns whether a file that is no artifact's holds the text. */
    boolean isIn(String key) throws IOException {
        try (InputStream in = blobs.open(key)) {
            return clean(in, key).held();
        } catch (NoSuchFileException goneMeanwhile) {
            return false;
        }
    }

    /** Masks a log, whatever it looks like. */
    void maskLog(String key) throws IOException {
        try (InputStream in = blobs.open(key)) {
            byte[] masked = needle.masked(new String(in.readAllBytes(), UTF_8)).getBytes(UTF_8);
            blobs.put(key, new ByteArrayInputStream(masked), masked.length);
        }
    }

    /** Stores a clean copy. {@code replacements} has the new name of each artifact that gets one. */
    void replace(Artifact old, Map<String, String> replacements) throws IOException {
        ArtifactRef from = ArtifactRef.of(old);
        ArtifactRef to = new ArtifactRef(old.tenant(), from.type(), requireNonNull(replacements.get(old.name())));
        Optional<ArtifactMeta> meta = store.find(from);
        if (meta.isEmpty()) {
            return;
        }
        List<FileEntry> files = new ArrayList<>();
        long rowsDropped = 0;
        for (FileEntry file : meta.get().files()) {
            Cleaned cleaned = clean(from, file.path());
            if (!cleaned.removed()) {
                Path content = cleaned.held() ? copy : original;
                FileEntry entry = new FileEntry(cleanPath(file), Files.size(content), Sha256.of(content));
                try (InputStream in = Files.newInputStream(content)) {
                    store.stage(to, entry.path(), in, entry.bytes());
                }
                files.add(entry);
                rowsDropped += file.path().endsWith(".parquet") ? cleaned.rows() : 0;
            }
        }
        ObjectNode manifest =
                masked(store.manifest(from)).put("replaces", old.id()).put("erasure_id", erasureId);
        if (manifest.path("num_rows").isNumber()) {
            manifest.put("num_rows", Math.max(0, manifest.path("num_rows").asLong() - rowsDropped));
        }
        manifest.withObjectProperty("source_hashes")
                .remove(replacements.keySet().stream().map(Names::toId).toList());
        Provenance provenance = new Provenance(
                Stream.ofNullable(old.getSpec().sourceJob()).map(Names::toId).toList(),
                old.getSpec().sourceArtifacts().stream()
                        .map(name -> Names.toId(replacements.getOrDefault(name, name)))
                        .toList(),
                manifest.path("job_params"),
                BigDecimal.ZERO,
                Map.of(),
                manifest);
        resources.ensure(provenance.resource(
                to, store.commit(to, files, meta.get().singleFile() && files.size() == 1, provenance)));
    }

    /** Cleans it in place. An earlier try may have cleaned some of its files already. */
    void amend(Artifact artifact) throws IOException {
        ArtifactRef ref = ArtifactRef.of(artifact);
        Optional<ArtifactMeta> before = store.find(ref);
        if (before.isEmpty()) {
            return;
        }
        Amendment amendment = new Amendment(blobs, ref);
        Set<String> searched = new HashSet<>();
        for (FileEntry file : before.get().files()) {
            if (!isModelFile(ref, file)) {
                searched.add(cleanPath(file));
                amend(amendment, file);
            }
        }
        ArtifactMeta meta = amendment.seal(
                before.get(), searched::contains, masked(store.manifest(ref)).put("erasure_id", erasureId));
        ConflictException.retrying(() -> resources
                .get(Artifact.class, ref.tenant(), ref.name())
                .filter(live -> live.status().hash() != null)
                .map(live -> resources.updateStatus(live.withStatus(ArtifactStatusBuilder.builder(live.status())
                        .hash(meta.hash())
                        .bytes(meta.bytes())
                        .build()))));
    }

    @Override
    public void close() throws IOException {
        Folders.delete(folder);
    }

    private void amend(Amendment amendment, FileEntry file) throws IOException {
        Cleaned cleaned;
        try (InputStream in = store.open(amendment.artifact(), file.path())) {
            cleaned = clean(in, file.path());
        } catch (NoSuchFileException removedBefore) {
            return;
        }
        boolean renamed = !cleanPath(file).equals(file.path());
        if (!cleaned.removed() && (cleaned.held() || renamed)) {
            amendment.replace(cleanPath(file), cleaned.held() ? copy : original);
        }
        if (cleaned.removed() || renamed) {
            amendment.remove(file.path());
        }
    }

    /** A file that the store has lost holds nothing. */
    private Cleaned clean(ArtifactRef artifact, String path) throws IOException {
        try (InputStream in = store.open(artifact, path)) {
            return clean(in, path);
        } catch (NoSuchFileException lost) {
            Files.write(original, new byte[0]);
            return Cleaned.UNTOUCHED;
        }
    }

    private Cleaned clean(InputStream content, String name) throws IOException {
        Files.copy(content, original, StandardCopyOption.REPLACE_EXISTING);
        Files.deleteIfExists(copy);
        return new FileCleaner(needle).clean(original, name, copy);
    }

    /** Two names may be the same once they are masked, so the mask is followed by a part of the file's hash. */
    private String cleanPath(FileEntry file) {
        return needle.masked(file.path())
                .replace(Needle.MASK, "erased-" + file.sha256().substring(0, 8));
    }

    /** The fields at the top, and the ids and hashes in them, are Forge's own. */
    private ObjectNode masked(JsonNode manifest) {
        ObjectNode fields = Json.object();
        manifest.forEachEntry((name, value) -> fields.set(
                name,
                name.matches(".*_(id|at|by|type|hash|hashes|version|commit)|source_(jobs|artifacts)")
                        ? value
                        : needle.masked(value)));
        return fields;
    }

    private static boolean isModelFile(ArtifactRef artifact, FileEntry file) {
        return artifact.type() == ArtifactType.CHECKPOINT
                && MODEL_FILE.matcher(file.path()).matches();
    }
}
