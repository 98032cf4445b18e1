package dev.nexa.forge.storage;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.files.Folders;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.sources.S3Location;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;

/** Blobs as files. A folder is written under {@code <name>.tmp} and then renamed. */
public final class DirectoryBlobs implements Blobs {
    private static final String STAGING = ".tmp";

    private final Path root;
    private final Buckets buckets;

    public DirectoryBlobs(Path root) {
        this(root, new Buckets(S3Settings.NONE));
    }

    DirectoryBlobs(Path root, Buckets buckets) {
        this.buckets = buckets;
        this.root = root.toAbsolutePath().normalize();
    }

    @Override
    public void put(String key, InputStream content, long bytes) throws IOException {
        Path target = path(key);
        Path partial =
                Files.createDirectories(requireNonNull(target.getParent())).resolve("." + UUID.randomUUID() + STAGING);
        try {
            try (FileChannel file =
                    FileChannel.open(partial, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
                long written = content.transferTo(Channels.newOutputStream(file));
                if (bytes != UNKNOWN_SIZE && written != bytes) {
                    throw new IOException("expected " + bytes + " bytes for " + key + ", but got " + written);
                }
                file.force(false);
            }
            Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    @Override
    public InputStream open(String key) throws IOException {
        return Files.newInputStream(path(key));
    }

    @Override
    public Map<String, Long> list(String folder) throws IOException {
        Path start = path(folder);
        Map<String, Long> sizes = new TreeMap<>();
        if (Files.isDirectory(start)) {
            Files.walkFileTree(start, new SimpleFileVisitor<>() {
                @Override
                public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
                    if (attributes.isRegularFile()) {
                        sizes.put(start.relativize(file).toString(), attributes.size());
                    }
                    return FileVisitResult.CONTINUE;
                }

                /** A file that is being written has a temporary name, which may go at any moment. */
                @Override
                public FileVisitResult visitFileFailed(Path file, IOException failure) throws IOException {
                    return failure instanceof NoSuchFileException
                            ? FileVisitResult.CONTINUE
                            : super.visitFileFailed(file, failure);
                }
            });
        }
        return sizes;
    }

    @Override
    public void delete(String key) throws IOException {
        Files.deleteIfExists(path(key));
    }

    @Override
    public String staging(String folder) {
        return folder + STAGING;
    }

    @Override
    public void publish(String folder) throws IOException {
        Folders.delete(path(folder));
        Files.move(path(staging(folder)), path(folder), StandardCopyOption.ATOMIC_MOVE);
    }

    @Override
    public String uri(String key) {
        return path(key).toUri().toString().replaceAll("/$", "");
    }

    @Override
    public Optional<S3Location> location() {
        return Optional.empty();
    }

    @Override
    public Optional<Links> links() {
        return Optional.empty();
    }

    @Override
    public Buckets buckets() {
        return buckets;
    }

    /** Removes artifacts that a killed process left half written. Nothing else may be writing. */
    public void sweep() throws IOException {
        if (Files.isDirectory(root)) {
            try (Stream<Path> left = Files.find(
                    root, 3, (path, attributes) -> path.toString().endsWith(STAGING) && !path.equals(root))) {
                for (Path path : left.toList()) {
                    Folders.delete(path);
                }
            }
        }
    }

    private Path path(String key) {
        return root.resolve(FileEntry.requireSafe(key));
    }
}
