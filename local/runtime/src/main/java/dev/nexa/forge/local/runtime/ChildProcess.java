package dev.nexa.forge.local.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.catalogue.OutsideTeacher;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.host.ProcessGuard;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.protocol.AgentProtocol;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An agent process that dies with this one: it runs under a {@link ProcessGuard}, or watches its own standard input.
 */
public final class ChildProcess {
    private static final int KEPT_LINES = 12;
    private static final Logger LOG = LoggerFactory.getLogger(ChildProcess.class);

    private final Process process;
    private final boolean guarded;
    private final Predicate<String> listener;
    private final Deque<String> lastLines = new ArrayDeque<>();
    private final CompletableFuture<Integer> exit = new CompletableFuture<>();
    private volatile @Nullable String address;

    /** Calls {@code changed} when it starts to listen and when it has ended. */
    public ChildProcess(List<String> command, Map<String, String> variables, Path work, Runnable changed)
            throws IOException {
        this(command, true, variables, work, line -> false, changed);
    }

    /** {@code listener} sees each line of output, and says whether it has taken it. */
    ChildProcess(
            List<String> command,
            boolean guarded,
            Map<String, String> variables,
            Path work,
            Predicate<String> listener,
            Runnable changed)
            throws IOException {
        this.guarded = guarded;
        this.listener = listener;
        Files.createDirectories(work);
        ProcessBuilder builder = new ProcessBuilder(
                        guarded ? ProcessGuard.around(command) : ProcessGuard.apart(command))
                .directory(work.toFile())
                .redirectErrorStream(true);
        hideCredentials(builder.environment());
        builder.environment().putAll(variables);
        builder.environment().put(AgentProtocol.WORK_VARIABLE, work.toString());
        process = builder.start();
        Future<?> unused = process.onExit().thenRun(this::stop);
        Thread reader = new Thread(() -> follow(work, changed), "output-" + work.getFileName());
        reader.setDaemon(true);
        reader.start();
    }

    /** Takes the server's own keys out of an agent's environment. */
    static void hideCredentials(Map<String, String> environment) {
        environment.keySet().removeAll(Set.of("NEXA_FORGE_API_KEY", "HF_TOKEN", "HUGGING_FACE_HUB_TOKEN"));
        Storage.hideFrom(environment);
        environment.keySet().removeIf(name -> name.startsWith(OutsideTeacher.KEY_PREFIX));
    }

    Optional<String> address() {
        return ended() ? Optional.empty() : Optional.ofNullable(address);
    }

    public boolean ended() {
        return exit.isDone();
    }

    public int exitCode() {
        return exit.join();
    }

    public synchronized String lastOutput() {
        return String.join("\n", lastLines);
    }

    /**
     * Sends a line to the agent's standard input, and discards its earlier output. If it has died, its exit is reported
     * as usual.
     */
    void tell(String line) {
        synchronized (this) {
            lastLines.clear();
        }
        try {
            process.getOutputStream().write((line + "\n").getBytes(UTF_8));
            process.getOutputStream().flush();
        } catch (IOException e) {
            stop();
        }
    }

    public void stop() {
        if (!guarded) {
            process.toHandle().destroyForcibly();
        }
        try {
            process.getOutputStream().close();
        } catch (IOException e) {
            process.destroyForcibly();
        }
    }

    /** Sends SIGTERM, and SIGKILL after the grace period. A zero period kills at once. It does not wait. */
    void stopWithin(Duration grace) {
        if (grace.isZero()) {
            stop();
            return;
        }
        askToStop();
        CompletableFuture.delayedExecutor(grace.toMillis(), TimeUnit.MILLISECONDS)
                .execute(this::stop);
    }

    /** Sends SIGTERM. Unlike {@link Process#destroy}, this leaves its input open, so that the guard does not kill it. */
    void askToStop() {
        process.toHandle().destroy();
    }

    public void awaitEnd() {
        awaitEnd(Duration.ZERO);
    }

    void awaitEnd(Duration grace) {
        exit.copy()
                .completeOnTimeout(-1, grace.toSeconds() + 10, TimeUnit.SECONDS)
                .join();
    }

    private void follow(Path work, Runnable changed) {
        try (BufferedReader output = process.inputReader(UTF_8)) {
            for (String line = output.readLine(); line != null; line = output.readLine()) {
                if (line.startsWith(AgentProtocol.LISTENING)) {
                    address = line.substring(AgentProtocol.LISTENING.length());
                    changed.run();
                } else if (!listener.test(line)) {
                    keep(line);
                }
            }
        } catch (IOException e) {
            LOG.debug("The output of {} ended early", work, e);
        }
        int code = process.onExit().join().exitValue();
        try {
            Folders.delete(work);
        } catch (IOException e) {
            LOG.warn("Could not remove {}", work, e);
        }
        exit.complete(code);
        changed.run();
    }

    private synchronized void keep(String line) {
        if (lastLines.size() == KEPT_LINES) {
            lastLines.remove();
        }
        lastLines.add(line.substring(0, Math.min(line.length(), 300)));
    }
}
