package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.secrets.Redaction;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Sends progress and log lines in the background, and stops the process when the server says that the attempt is over. */
final class Heartbeats {
    private static final Duration EVERY = Duration.ofMillis(500);
    private static final Duration MAX_INTERVAL = Duration.ofSeconds(10);
    private static final int MAX_LINES = 100_000;
    private static final int KEPT_OF_THE_REST = 1_000;
    private static final int MAX_LINE_LENGTH = 8_000;
    private static final int CHARACTERS_PER_CALL = 400_000;

    /** Unlike {@code System.out}, this is never redirected into the log. */
    private static final @Nullable PrintStream ECHO = System.getenv(AgentProtocol.ECHO_VARIABLE) == null
            ? null
            : new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8);

    private final ApiClient server;
    private final String prefix;
    private final Redaction redaction;
    private final CountDownLatch finishing = new CountDownLatch(1);
    private final Thread thread = new Thread(this::beat, "heartbeats");
    private final AtomicReference<@Nullable Progress> progress = new AtomicReference<>();
    private final Deque<String> unsent = new ArrayDeque<>();
    private final Deque<String> overflow = new ArrayDeque<>();
    private volatile @Nullable Usage usage;
    private long logged;
    private long nextLine;

    Heartbeats(ApiClient server, Redaction redaction, long firstLine, String prefix) {
        this.prefix = prefix;
        this.redaction = redaction;
        this.nextLine = firstLine;
        this.server = server;
        thread.setDaemon(true);
        thread.start();
    }

    void progress(Progress latest) {
        progress.set(latest);
    }

    /** A step reports its rows once, and its tokens repeatedly. */
    synchronized void usage(Usage soFar) {
        long rows = usage == null ? 0 : usage.rowsProcessed();
        usage = UsageBuilder.builder(soFar)
                .rowsProcessed(Math.max(rows, soFar.rowsProcessed()))
                .build();
    }

    Usage counted() {
        return requireNonNullElse(usage, Usage.NONE);
    }

    /** A log that grows past the limit keeps its start and its end. */
    synchronized void log(String text) {
        for (String whole : redaction.apply(text).split("\n", -1)) {
            String line = whole.length() > MAX_LINE_LENGTH ? whole.substring(0, MAX_LINE_LENGTH) + " [cut]" : whole;
            if (ECHO != null) {
                ECHO.println(line);
            }
            (++logged <= MAX_LINES ? unsent : overflow).add(prefix + line);
            if (overflow.size() > KEPT_OF_THE_REST) {
                overflow.remove();
            }
        }
    }

    /** Returns once the server has every line. */
    void finish() throws InterruptedException {
        synchronized (this) {
            long dropped = logged - MAX_LINES - overflow.size();
            if (dropped > 0) {
                unsent.add("[" + dropped + " lines left out]");
            }
            unsent.addAll(overflow);
        }
        finishing.countDown();
        thread.join();
    }

    private void beat() {
        try {
            long lastSent = System.nanoTime();
            Usage told = null;
            while (!finishing.await(EVERY.toMillis(), TimeUnit.MILLISECONDS)) {
                Progress latest = progress.getAndSet(null);
                Usage counted = usage;
                if (latest != null
                        || !Objects.equals(counted, told)
                        || hasLines()
                        || System.nanoTime() - lastSent > MAX_INTERVAL.toNanos()) {
                    send(latest);
                    told = counted;
                    lastSent = System.nanoTime();
                }
            }
            while (hasLines()) {
                send(null);
            }
        } catch (ApiClient.Refusal e) {
            Agent.exit(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void send(@Nullable Progress latest) throws InterruptedException {
        List<String> lines = takeLines();
        server.post("/heartbeat", new AgentProtocol.Heartbeat(latest, nextLine, lines, usage));
        nextLine += lines.size();
    }

    private synchronized boolean hasLines() {
        return !unsent.isEmpty();
    }

    private synchronized List<String> takeLines() {
        List<String> lines = new ArrayList<>();
        for (int size = 0;
                size < CHARACTERS_PER_CALL && !unsent.isEmpty();
                size += lines.get(lines.size() - 1).length() + 1) {
            lines.add(unsent.remove());
        }
        return lines;
    }
}
