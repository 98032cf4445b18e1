package dev.nexa.forge.local.server;

import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Lets one process at a time run local mode in a home, and tells the others where it listens. */
public final class HomeLock implements AutoCloseable {
    static final String FILE = "lock";

    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);

    private final FileChannel channel;
    private final Path noticeFile;
    private final Home home;

    /**
     * What the holder says of itself.
     *
     * @param lasting true for {@code forge up}; false where it stops with the command that started it
     */
    public record ServerInfo(String url, long pid, boolean lasting, String codeVersion) {
        /** Returns whether it runs the stages that this command was built with. */
        public boolean isCurrent() throws IOException {
            return Distribution.current().codeVersion().equals(codeVersion);
        }
    }

    /** Either the lock, or the details of a suitable server that holds it. */
    public record Outcome(@Nullable HomeLock lock, @Nullable ServerInfo holder) {}

    private HomeLock(Home home, FileChannel channel) {
        this.home = home;
        this.channel = channel;
        this.noticeFile = noticeFile(home);
    }

    /** Waits until the home is free, or is held by a server that suits the caller. The system frees a dead holder's lock. */
    public static Outcome acquire(Home home, Predicate<ServerInfo> suits) throws IOException, InterruptedException {
        Outcome outcome = acquireAsItIs(home, suits);
        HomeLock lock = outcome.lock();
        if (lock != null) {
            try {
                home.tidy();
                home.markFormat();
            } catch (IOException | RuntimeException e) {
                lock.close();
                throw e;
            }
        }
        return outcome;
    }

    /** Acquires the lock without checking for disk space, for a caller that starts nothing. */
    static Outcome acquireAsItIs(Home home, Predicate<ServerInfo> suits) throws IOException, InterruptedException {
        home.requireKnownFormat(home.root().toString());
        home.create();
        FileChannel channel =
                FileChannel.open(home.root().resolve(FILE), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        boolean told = false;
        while (channel.tryLock() == null) {
            Optional<ServerInfo> notice = read(home);
            if (notice.filter(suits).isPresent()) {
                channel.close();
                return new Outcome(null, notice.get());
            }
            if (notice.isPresent() && !told) {
                System.err.println(
                        "Waiting for another forge (process " + notice.get().pid() + ") to finish with " + home.root());
                told = true;
            }
            Thread.sleep(POLL_INTERVAL.toMillis());
        }
        Files.deleteIfExists(noticeFile(home));
        return new Outcome(new HomeLock(home, channel), null);
    }

    void announce(String url, boolean lasting, String codeVersion) throws IOException {
        home.write(
                noticeFile,
                Json.SNAKE.writeValueAsString(
                        new ServerInfo(url, ProcessHandle.current().pid(), lasting, codeVersion)));
    }

    void withdraw() throws IOException {
        Files.deleteIfExists(noticeFile);
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    private static Optional<ServerInfo> read(Home home) throws IOException {
        try {
            return Optional.of(Json.SNAKE.readValue(Files.readString(noticeFile(home)), ServerInfo.class))
                    .filter(notice -> ProcessHandle.of(notice.pid()).isPresent());
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }

    private static Path noticeFile(Home home) {
        return home.root().resolve("server.json");
    }
}
