package dev.nexa.forge.local.server;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.host.DiskFullException;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.local.runtime.Postmaster;
import dev.nexa.forge.schema.NearMatch;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorOutputStream;
import org.apache.commons.compress.compressors.gzip.GzipParameters;

/** A home as one gzipped tar file. It is made and unpacked under the home's lock, so the database and the store agree. */
public final class HomeArchive {
    private static final String UNPACKING = ".restoring";
    private static final String DATABASE = "database/initialised";
    private static final Pattern LEFT_OUT = Pattern.compile(
            "(work|worker|slurm)(/.*)?|lock|server\\.json|forge\\.log.*|\\.[^/]*\\.tmp|database/data/postmaster\\.(pid|opts)");
    private static final int BUFFER = 1 << 16;

    private HomeArchive() {}

    /** The file appears whole or not at all, and only its owner can read it, as it holds the keys. */
    @SuppressWarnings("try")
    public static void write(Home home, Path file) throws IOException, InterruptedException {
        Path folder = requireNonNull(file.toAbsolutePath().getParent());
        if (!Files.exists(home.root().resolve(DATABASE))) {
            throw new UsageException(home.root() + " holds no Forge yet; FORGE_HOME names the home");
        } else if (Files.exists(file)) {
            throw new UsageException(file + " exists already; remove it, or choose another name");
        } else if (!Files.isDirectory(folder)) {
            throw new UsageException("there is no folder " + folder);
        } else if (folder.toRealPath().startsWith(home.root().toRealPath())) {
            throw new UsageException("a backup cannot go into the home that it is of");
        }
        try (HomeLock lock = lock(home)) {
            Postmaster.stopLeftover(home.root().resolve("database/data"));
            Path partial = Files.createTempFile(folder, ".forge-backup-", ".tmp");
            // This also covers Ctrl-C.
            partial.toFile().deleteOnExit();
            pack(home.root(), partial);
            try (FileChannel written = FileChannel.open(partial, StandardOpenOption.WRITE)) {
                written.force(true);
            }
            Files.move(partial, file);
        }
    }

    /** The home must be empty, and stays so unless all of the file is good. */
    @SuppressWarnings("try")
    public static void restore(Path file, Home home) throws IOException, InterruptedException {
        if (!Files.isRegularFile(file)) {
            throw new UsageException(file + ": " + NearMatch.missingFile(file));
        }
        try (HomeLock lock = lock(home)) {
            Path unpacked = home.root().resolve(UNPACKING);
            Folders.delete(unpacked);
            if (!children(home.root()).equals(List.of(home.root().resolve(HomeLock.FILE)))) {
                throw new UsageException(
                        home.root() + " is not empty; move it away, or set FORGE_HOME to a new folder");
            }
            try {
                unpack(file, unpacked);
                new Home(unpacked).requireKnownFormat(file.toString());
                if (!Files.exists(unpacked.resolve(DATABASE))) {
                    throw new UsageException(file + " is not from `forge backup`: it holds no database");
                }
                for (Path child : children(unpacked)) {
                    Files.move(child, home.root().resolve(child.getFileName()));
                }
            } finally {
                Folders.delete(unpacked);
            }
        }
    }

    private static HomeLock lock(Home home) throws IOException, InterruptedException {
        HomeLock.Outcome outcome = HomeLock.acquireAsItIs(home, HomeLock.ServerInfo::lasting);
        if (outcome.holder() != null) {
            throw new UsageException(
                    "`forge up` (process " + outcome.holder().pid() + ") is using " + home.root() + "; stop it first");
        }
        return requireNonNull(outcome.lock());
    }

    private static void pack(Path root, Path file) throws IOException {
        GzipParameters gzip = new GzipParameters();
        // Most of the bytes are weights, which no effort makes smaller.
        gzip.setCompressionLevel(Deflater.BEST_SPEED);
        gzip.setBufferSize(BUFFER);
        try (OutputStream bytes = Files.newOutputStream(file);
                TarArchiveOutputStream tar = new TarArchiveOutputStream(
                        new BufferedOutputStream(new GzipCompressorOutputStream(bytes, gzip), BUFFER), "UTF-8");
                Stream<Path> paths = Files.walk(root, FileVisitOption.FOLLOW_LINKS)) {
            tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_POSIX);
            tar.setBigNumberMode(TarArchiveOutputStream.BIGNUMBER_POSIX);
            for (Path path : paths.sorted().skip(1).toList()) {
                String name = root.relativize(path).toString();
                if (!LEFT_OUT.matcher(name).matches()) {
                    add(tar, path, name);
                }
            }
        }
    }

    private static void add(TarArchiveOutputStream tar, Path path, String name) throws IOException {
        boolean folder = Files.isDirectory(path);
        TarArchiveEntry entry = new TarArchiveEntry(folder ? name + "/" : name);
        entry.setMode(folder ? 0700 : 0600);
        entry.setSize(folder ? 0 : Files.size(path));
        tar.putArchiveEntry(entry);
        if (!folder) {
            Files.copy(path, tar);
        }
        tar.closeArchiveEntry();
    }

    private static void unpack(Path file, Path folder) throws IOException {
        try (InputStream bytes = Files.newInputStream(file);
                InputStream plain = new GZIPInputStream(bytes, BUFFER);
                TarArchiveInputStream tar = new TarArchiveInputStream(plain, "UTF-8")) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                Path path = folder.resolve(FileEntry.requireSafe(entry.getName().replaceFirst("/$", "")));
                Files.createDirectories(
                        entry.isDirectory() ? path : requireNonNull(path.getParent()), only("rwx------"));
                if (!entry.isDirectory()) {
                    try (OutputStream out = Files.newOutputStream(Files.createFile(path, only("rw-------")))) {
                        tar.transferTo(out);
                    }
                }
            }
            // The checksum comes after the last entry.
            plain.transferTo(OutputStream.nullOutputStream());
        } catch (IOException | IllegalArgumentException e) {
            if (e instanceof AccessDeniedException || DiskFullException.isCauseOf(e)) {
                throw e;
            }
            throw new UsageException(file + " is damaged, or not from `forge backup`: "
                    + requireNonNullElse(e.getMessage(), "it is cut short"));
        }
    }

    private static FileAttribute<?> only(String permissions) {
        return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions));
    }

    private static List<Path> children(Path folder) throws IOException {
        try (Stream<Path> children = Files.list(folder)) {
            return children.toList();
        }
    }
}
