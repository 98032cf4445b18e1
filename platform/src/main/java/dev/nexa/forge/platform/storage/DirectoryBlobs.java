package dev.nexa.forge.platform.storage;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.host.DiskFullException;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.sources.S3Location;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Blobs as files. A folder is written under {@code <name>.tmp} and then renamed. */
public final class DirectoryBlobs implements Blobs {
    private static final String STAGING = ".tmp";

    /**
     * This much is left free, because local mode's database is on the same disk and must still be able to record the
     * failure.
     */
    private static final long RESERVE = 32_000_000;

    private static final int MAX_ORPHAN_DEPTH = 4;
    private static final Pattern PARTIAL = Pattern.compile("(.*/)?\\.[0-9a-f-]{36}\\.tmp");
    private static final Pattern STAGED = Pattern.compile(ArtifactRef.FOLDERS + "\\.tmp");
    private static final Pattern ARTIFACT = Pattern.compile(ArtifactRef.FOLDERS);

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
        // A partial file within a staging folder would be published with it, or deleted as unlisted.
        Matcher staged = STAGED.matcher(key);
        Path beside = staged.lookingAt() ? path(staged.group()) : target;
        Path partial =
                Files.createDirectories(requireNonNull(beside.getParent())).resolve("." + UUID.randomUUID() + STAGING);
        // Small records may use the reserve.
        if (bytes > RESERVE / 1000) {
            DiskFullException.requireFreeSpace(root, bytes + RESERVE);
        }
        try {
            try (FileChannel file =
                    FileChannel.open(partial, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
                long written = content.transferTo(Channels.newOutputStream(file));
                if (bytes != UNKNOWN_SIZE && written != bytes) {
                    throw new IOException("expected " + bytes + " bytes for " + key + ", but got " + written);
                }
                file.force(false);
            }
            place(partial, target, key);
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    private void place(Path partial, Path target, String key) throws IOException {
        try {
            Files.createDirectories(requireNonNull(target.getParent()));
            Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
        } catch (FileSystemException e) {
            if (Files.isDirectory(target)
                    || Stream.iterate(target.getParent(), Objects::nonNull, Path::getParent)
                            .anyMatch(Files::isRegularFile)) {
                throw new IllegalArgumentException(
                        "one path cannot be both a file and a folder: " + key.replaceFirst(STAGED + "/", ""), e);
            }
            throw e;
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
    public void deleteFolder(String folder) throws IOException {
        Folders.delete(path(folder));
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
    public Optional<PresignedUrls> links() {
        return Optional.empty();
    }

    @Override
    public Buckets buckets() {
        return buckets;
    }

    /** Removes what a killed process left half written. Nothing else may be writing. */
    public void sweep() throws IOException {
        dropUnfinished(Instant.MAX);
    }

    /** The directory may hold more than the store, so only the names that Forge gives are touched. */
    @Override
    public int dropUnfinished(Instant since) throws IOException {
        return dropUnfinished(root, 0, since);
    }

    private int dropUnfinished(Path path, int depth, Instant since) throws IOException {
        String key = root.relativize(path).toString();
        try {
            // An artifact may itself have a name that ends like a staging place's.
            if (PARTIAL.matcher(key).matches()
                    || (STAGED.matcher(key).matches() && !Files.exists(path.resolve(ArtifactFiles.COMPLETE)))) {
                if (writtenSince(path, since)) {
                    return 0;
                }
                Folders.delete(path);
                return 1;
            }
            if (depth == MAX_ORPHAN_DEPTH || ARTIFACT.matcher(key).matches() || !Files.isDirectory(path)) {
                return 0;
            }
            int dropped = 0;
            try (DirectoryStream<Path> children = Files.newDirectoryStream(path)) {
                for (Path child : children) {
                    dropped += dropUnfinished(child, depth + 1, since);
                }
            }
            return dropped;
        } catch (NoSuchFileException | AccessDeniedException finishedMeanwhileOrNotOurs) {
            return 0;
        }
    }

    private static boolean writtenSince(Path start, Instant since) throws IOException {
        try (Stream<Path> newer = Files.find(
                start,
                Integer.MAX_VALUE,
                (path, attributes) -> attributes.lastModifiedTime().toInstant().isAfter(since))) {
            return newer.findAny().isPresent();
        } catch (UncheckedIOException renamedMeanwhile) {
            return true;
        }
    }

    private Path path(String key) {
        return root.resolve(FileEntry.requireSafe(key));
    }
}
