package dev.nexa.forge.operator.artifacts;

import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.platform.storage.S3Reader;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.sources.S3Location;
import dev.nexa.forge.sources.Sources;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** An object or a prefix, read with the platform's credentials on a tenant's behalf. */
record S3Source(String uri, String tenant, Blobs store, Sources sources) implements Source {
    private static final int MAX_FILES = 10_000;

    @Override
    public boolean read(Receiver receiver) throws IOException {
        requireAllowed(S3Location.parse(uri));
        S3Reader reader = store.buckets().reader();
        S3Reader.Contents contents = reader.find(uri, MAX_FILES);
        Map<String, Long> sizes = new TreeMap<>(contents.sizes());
        if (!contents.singleFile() && sizes.containsKey(ArtifactFiles.COMPLETE)) {
            // It is an artifact already, and the copy gets a meta.json and a manifest.json of its own.
            ArtifactFiles.OWN.forEach(sizes::remove);
        }
        sizes.keySet().forEach(ArtifactFiles::requireContent);
        CopyMonitor.requireWithinLimit(
                sizes.values().stream().mapToLong(Long::longValue).sum(), sources);
        for (Map.Entry<String, Long> file : sizes.entrySet()) {
            try (InputStream content = open(reader, contents.locate(file.getKey()))) {
                receiver.file(file.getKey(), content, file.getValue());
            }
        }
        return contents.singleFile();
    }

    /** No allow-list opens the store itself, nor a prefix that has the store below it. */
    private void requireAllowed(S3Location wanted) throws RefusedException {
        Optional<S3Location> root = store.location();
        if (root.isPresent() && (root.get().contains(wanted) || wanted.contains(root.get()))) {
            if (!root.get().resolve(tenant).contains(wanted)) {
                throw new RefusedException("in Forge's own store a tenant can read only its own folder");
            }
        } else if (!sources.allows(tenant, wanted)) {
            throw new RefusedException(
                    "the tenant " + tenant + " may not read it; the administrator can allow it in sources.buckets");
        }
    }

    private static InputStream open(S3Reader reader, S3Location object) throws IOException {
        try {
            return reader.open(object);
        } catch (NoSuchFileException e) {
            throw new IOException(object + " went while it was being copied", e);
        }
    }
}
