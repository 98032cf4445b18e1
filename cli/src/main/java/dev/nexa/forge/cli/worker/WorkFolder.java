package dev.nexa.forge.cli.worker;

import dev.nexa.forge.host.Folders;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;

/** A worker's own working folder. A lock file beside it, released when the worker dies, shows that it is in use. */
record WorkFolder(Path path, FileChannel lock) implements AutoCloseable {
    private static final String LOCK = ".lock";

    /** Creates the folder, and removes those of killed workers. */
    static WorkFolder in(Path parent) throws IOException {
        try (DirectoryStream<Path> locks = Files.newDirectoryStream(Files.createDirectories(parent), "*" + LOCK)) {
            for (Path lock : locks) {
                removeIfUnused(lock);
            }
        }
        Path path = parent.resolve(UUID.randomUUID().toString());
        FileChannel lock =
                FileChannel.open(Path.of(path + LOCK), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
        lock.lock();
        return new WorkFolder(path, lock);
    }

    @Override
    public void close() throws IOException {
        try (lock) {
            remove(path);
        }
    }

    private static void removeIfUnused(Path lock) throws IOException {
        try (FileChannel channel = FileChannel.open(lock, StandardOpenOption.WRITE)) {
            if (channel.tryLock() != null) {
                String name = lock.toString();
                remove(Path.of(name.substring(0, name.length() - LOCK.length())));
            }
        } catch (NoSuchFileException e) {
            // Its worker has just left.
        }
    }

    private static void remove(Path folder) throws IOException {
        Folders.delete(folder);
        Files.deleteIfExists(Path.of(folder + LOCK));
    }
}
