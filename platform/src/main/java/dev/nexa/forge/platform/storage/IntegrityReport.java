package dev.nexa.forge.platform.storage;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.protocol.ArtifactFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What reading every byte of an artifact again has shown.
 *
 * @param meta absent where {@code meta.json} is missing or cannot be read, so that no file could be checked
 */
public record IntegrityReport(@Nullable ArtifactMeta meta, List<Damage> damage) {
    static IntegrityReport of(Blobs blobs, ArtifactRef artifact) throws IOException {
        Map<String, Long> present = new TreeMap<>(blobs.list(artifact.folder()));
        List<Damage> damage = new ArrayList<>();
        ArtifactFiles.OWN.stream()
                .filter(path -> !present.containsKey(path))
                .forEach(path -> damage.add(new Damage(path, Damage.Kind.MISSING)));
        if (!present.containsKey(ArtifactFiles.META)) {
            return new IntegrityReport(null, damage);
        }
        Optional<ArtifactMeta> readable = ArtifactMeta.read(blobs, artifact);
        if (readable.filter(meta -> FileEntry.contentHash(meta.files()).equals(meta.hash()))
                .isEmpty()) {
            damage.add(new Damage(ArtifactFiles.META, Damage.Kind.CHANGED));
        }
        if (readable.isEmpty()) {
            return new IntegrityReport(null, damage);
        }
        ArtifactMeta meta = readable.get();
        Map<String, String> expected = new TreeMap<>();
        meta.files().forEach(file -> expected.put(file.path(), file.sha256()));
        if (meta.manifestHash() != null && present.containsKey(ArtifactFiles.MANIFEST)) {
            expected.put(ArtifactFiles.MANIFEST, meta.manifestHash());
        }
        for (Map.Entry<String, String> file : expected.entrySet()) {
            try (InputStream in = blobs.open(artifact.folder() + "/" + file.getKey())) {
                if (!Sha256.of(in).equals(file.getValue())) {
                    damage.add(new Damage(file.getKey(), Damage.Kind.CHANGED));
                }
            } catch (NoSuchFileException e) {
                damage.add(new Damage(file.getKey(), Damage.Kind.MISSING));
            }
        }
        present.keySet().stream()
                .filter(path -> !expected.containsKey(path) && !ArtifactFiles.OWN.contains(path))
                .forEach(path -> damage.add(new Damage(path, Damage.Kind.ADDED)));
        return new IntegrityReport(meta, damage);
    }
}
