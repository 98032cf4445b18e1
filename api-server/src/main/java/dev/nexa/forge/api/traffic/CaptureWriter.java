package dev.nexa.forge.api.traffic;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.views.CaptureView;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Masks and stores chats on a thread of its own, so that no answer waits for it or fails with it. */
@Singleton
public final class CaptureWriter {
    public static final int MAX_CHAT_BYTES = 1 << 20;

    static final Duration INTERVAL = Duration.ofMillis(500);

    private static final Logger LOG = LoggerFactory.getLogger(CaptureWriter.class);
    private static final long MAX_QUEUED_BYTES = 32 << 20;
    private static final int BYTES_FOR_A_CHAT = 1024;
    private static final int BATCH = 500;

    private final CaptureRepository repository;
    private final Counter dropped;
    private final Queue<Pending> queue = new ConcurrentLinkedQueue<>();
    private final AtomicLong queuedBytes = new AtomicLong();
    private final List<CaptureRepository.CaptureRow> batch = new ArrayList<>();
    private final Map<List<String>, Retention> retentions = new ConcurrentHashMap<>();
    private long batchBytes;
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "captures"));

    private record Pending(String tenant, String endpoint, Capture settings, CaptureView chat, int bytes) {}

    private record Retention(Duration time, Instant since) {}

    CaptureWriter(CaptureRepository repository, Optional<PrometheusRegistry> registry) {
        this.repository = repository;
        dropped = Counter.builder()
                .name("forge_captures_dropped_total")
                .help("Chats that were to be captured, and were not.")
                .labelNames("reason")
                .register(registry.orElseGet(PrometheusRegistry::new));
        var unused = thread.scheduleWithFixedDelay(
                this::flushLogged, INTERVAL.toMillis(), INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** {@code bytes} is about the size of its request and its answer. */
    public void add(ModelEndpoint endpoint, Capture settings, CaptureView chat, long bytes) {
        if (bytes > MAX_CHAT_BYTES) {
            dropped.labelValues("too_large").inc();
        } else if (queuedBytes.get() > MAX_QUEUED_BYTES) {
            dropped.labelValues("queue_full").inc();
        } else {
            queuedBytes.addAndGet(bytes + BYTES_FOR_A_CHAT);
            queue.add(new Pending(endpoint.tenant(), endpoint.name(), settings, chat, (int) bytes + BYTES_FOR_A_CHAT));
        }
    }

    /** Keeps the chats that have begun by {@code now} no longer than this, whatever the settings that they began under. */
    void limit(String tenant, String endpoint, Duration retention, Instant now) {
        retentions.put(List.of(tenant, endpoint), new Retention(retention, now));
    }

    /** Stores what was added before the call. A batch that fails is kept for the next time. */
    public synchronized void flush() {
        int left = queue.size();
        do {
            for (; left > 0 && batch.size() < BATCH; left--) {
                Pending next = queue.remove();
                batchBytes += next.bytes;
                batch.add(row(next));
            }
            if (!batch.isEmpty()) {
                store();
            }
            queuedBytes.addAndGet(-batchBytes);
            batchBytes = 0;
        } while (left > 0);
    }

    /** The database's own error quotes the chats, and a log would keep those beyond their retention. */
    @SuppressWarnings("UnusedException")
    private void store() {
        try {
            repository.insertAll(batch);
        } catch (RuntimeException e) {
            throw new IllegalStateException("the database did not take the captured chats: "
                    + e.getClass().getName());
        }
        batch.clear();
    }

    @PreDestroy
    void stop() {
        thread.shutdownNow();
    }

    private void flushLogged() {
        try {
            flush();
        } catch (RuntimeException | StackOverflowError e) {
            LOG.warn("Captured chats are not stored yet: {}", e.getClass().getName());
        }
    }

    private CaptureRepository.CaptureRow row(Pending pending) {
        CaptureView chat = pending.chat;
        ObjectNode body = Json.SNAKE.valueToTree(chat);
        body.set("request", ChatRedactor.mask(chat.request(), pending.settings));
        body.set("answer", ChatRedactor.mask(chat.answer(), pending.settings));
        Duration kept = pending.settings.keptFor().orElseThrow();
        Retention later = retentions.get(List.of(pending.tenant, pending.endpoint));
        if (later != null && !chat.createdAt().isAfter(later.since) && later.time.compareTo(kept) < 0) {
            kept = later.time;
        }
        return new CaptureRepository.CaptureRow(
                pending.tenant,
                pending.endpoint,
                chat.completionId(),
                chat.answeredBy() == AnsweredBy.SHADOW,
                chat.createdAt(),
                chat.createdAt().plus(kept),
                body.toString().getBytes(UTF_8));
    }
}
