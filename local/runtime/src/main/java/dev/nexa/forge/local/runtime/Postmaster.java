package dev.nexa.forge.local.runtime;

import io.zonky.test.db.postgres.util.LinuxUtils;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Supervises PostgreSQL's main process, which in turn restarts the others. */
public final class Postmaster implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Postmaster.class);

    private final Path data;
    private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(task -> {
        Thread daemon = new Thread(task, "postmaster");
        daemon.setDaemon(true);
        return daemon;
    });

    /** Watches the one that is running on this folder. */
    Postmaster(Path data) throws IOException {
        this.data = data;
        running(data).flatMap(process -> process.info().command()).ifPresent(program -> {
            Path control = Path.of(program).resolveSibling("pg_ctl");
            var unused = thread.scheduleWithFixedDelay(() -> revive(control), 1, 1, TimeUnit.SECONDS);
        });
    }

    /** Returns once it will start nothing more. */
    @Override
    public synchronized void close() {
        thread.shutdown();
    }

    /** A killed predecessor's server may still be on its way down, or have been missed by its guard. */
    public static void stopLeftover(Path data) throws IOException {
        running(data).ifPresent(process -> {
            process.destroy();
            process.onExit().completeOnTimeout(process, 30, TimeUnit.SECONDS).join();
        });
        // Its process id may since have gone to something else, which PostgreSQL would take for a live server.
        if (running(data).isEmpty()) {
            Files.deleteIfExists(data.resolve("postmaster.pid"));
        }
    }

    /** A restart takes the port and the settings of the last start. */
    private synchronized void revive(Path control) {
        try {
            if (thread.isShutdown() || running(data).isPresent()) {
                return;
            }
            LOG.warn("PostgreSQL has stopped, and is started again");
            stopLeftover(data);
            // PostgreSQL refuses to run as root, so this starts it the same way as the first time.
            List<String> command =
                    new ArrayList<>(LinuxUtils.isUnshareAvailable() ? List.of("unshare", "-U") : List.of());
            command.addAll(List.of(control.toString(), "restart", "--wait", "--pgdata", data.toString()));
            new ProcessBuilder(command)
                    .redirectErrorStream(true)
                    .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                    .start()
                    .onExit()
                    .join();
        } catch (IOException e) {
            LOG.warn("PostgreSQL cannot be started again: {}", e.toString());
        }
    }

    private static Optional<ProcessHandle> running(Path data) throws IOException {
        try {
            return Files.readAllLines(data.resolve("postmaster.pid")).stream()
                    .limit(1)
                    .filter(pid -> pid.matches("\\d+"))
                    .flatMap(pid -> ProcessHandle.of(Long.parseLong(pid)).stream())
                    .filter(process -> process.info().commandLine().orElse("").contains(data.toString()))
                    .findFirst();
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }
}
