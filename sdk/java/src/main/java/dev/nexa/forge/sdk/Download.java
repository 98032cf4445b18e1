package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.views.ArtifactView;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Writes an artifact into a folder. */
record Download(Http http, ArtifactView artifact, Path folder) {
    void run() throws IOException, InterruptedException {
        requireRoom();
        for (FileEntry file : artifact.files()) {
            fetch(file.path(), file.sha256());
        }
        for (String path : ArtifactFiles.OWN) {
            fetch(path, null);
        }
    }

    private void requireRoom() throws IOException {
        List<String> inTheWay = new ArrayList<>();
        for (FileEntry file : artifact.files()) {
            Path path = folder.resolve(file.path());
            if (Files.exists(path)
                    && !(Files.isRegularFile(path) && Sha256.of(path).equals(file.sha256()))) {
                inTheWay.add(file.path());
            }
        }
        Path manifest = folder.resolve(ArtifactFiles.MANIFEST);
        if (!Files.isRegularFile(manifest)
                || !new String(Files.readAllBytes(manifest), UTF_8).contains('"' + artifact.artifactId() + '"')) {
            ArtifactFiles.OWN.stream()
                    .filter(name -> Files.exists(folder.resolve(name)))
                    .forEach(inTheWay::add);
        }
        if (!inTheWay.isEmpty()) {
            throw new FileAlreadyExistsException(folder + " already holds other files named "
                    + String.join(", ", inTheWay) + "; choose another folder");
        }
    }

    private void fetch(String path, @Nullable String sha256) throws IOException, InterruptedException {
        Path target = folder.toAbsolutePath().resolve(path);
        Path partial =
                Files.createDirectories(requireNonNull(target.getParent())).resolve("." + UUID.randomUUID() + ".part");
        try {
            String hash = http.read(ForgeClient.fileRoute(artifact.artifactId(), path), body -> {
                MessageDigest digest = Sha256.digest();
                Files.copy(new DigestInputStream(body, digest), partial, StandardCopyOption.REPLACE_EXISTING);
                return Sha256.hex(digest);
            });
            if (sha256 != null && !hash.equals(sha256)) {
                throw new IOException(
                        path + " of " + artifact.artifactId() + " does not have the SHA-256 that it was stored with");
            }
            Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(partial);
        }
    }
}
