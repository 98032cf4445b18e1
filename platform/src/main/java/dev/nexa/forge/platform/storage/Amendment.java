package dev.nexa.forge.platform.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.ArtifactFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * Changes a stored artifact in place, which only an erasure does, and only where endpoints and registered models must
 * keep its id. Each step can be repeated, and the hashes are wrong until {@link #seal}.
 */
public record Amendment(Blobs blobs, ArtifactRef artifact) {
    public void replace(String path, Path content) throws IOException {
        try (InputStream in = Files.newInputStream(content)) {
            blobs.put(key(path), in, Files.size(content));
        }
    }

    public void remove(String path) throws IOException {
        blobs.delete(key(path));
    }

    /** Writes the manifest and {@code meta.json} for the files as they are now. It hashes those that it is told have changed. */
    public ArtifactMeta seal(ArtifactMeta before, Predicate<String> changed, ObjectNode manifest) throws IOException {
        List<FileEntry> files = new ArrayList<>();
        for (Map.Entry<String, Long> file : new TreeMap<>(blobs.list(artifact.folder())).entrySet()) {
            if (!changed.test(file.getKey())) {
                before.file(file.getKey()).ifPresent(files::add);
            } else if (!ArtifactFiles.OWN.contains(file.getKey())) {
                try (InputStream in = blobs.open(key(file.getKey()))) {
                    files.add(new FileEntry(file.getKey(), file.getValue(), Sha256.of(in)));
                }
            }
        }
        String hash = FileEntry.contentHash(files);
        Map<String, String> labels = new TreeMap<>(before.labels());
        if (!hash.equals(before.hash())) {
            labels.merge(ArtifactMeta.EARLIER_HASHES, before.hash(), (old, more) -> old + " " + more);
        }
        String text =
                Json.SNAKE.writerWithDefaultPrettyPrinter().writeValueAsString(manifest.put("content_hash", hash));
        byte[] bytes = text.getBytes(UTF_8);
        blobs.put(key(ArtifactFiles.MANIFEST), new ByteArrayInputStream(bytes), bytes.length);
        ArtifactMeta meta = new ArtifactMeta(
                before.format(),
                before.kind(),
                before.uri(),
                hash,
                files.stream().mapToLong(FileEntry::bytes).sum(),
                before.createdAt(),
                before.inputs(),
                labels,
                before.singleFile() && files.size() == 1,
                files,
                Sha256.of(text));
        blobs.putJson(key(ArtifactFiles.META), meta);
        return meta;
    }

    private String key(String path) {
        return artifact.folder() + "/" + FileEntry.requireSafe(path);
    }
}
