package dev.nexa.forge.api.traffic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.stages.CollectParams;
import dev.nexa.forge.views.CapturePage;
import dev.nexa.forge.views.CaptureView;
import dev.nexa.forge.views.FeedbackRequest;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Reads an endpoint's captured chats, takes feedback on its answers, and deletes text when its time is over. */
@Singleton
public final class Captures {
    static final int PAGE = 100;

    /** Another server stores its chats within this many of its intervals. */
    private static final int INTERVALS_TO_STORE = 3;

    private final CaptureRepository repository;
    private final CaptureWriter writer;
    private final CompletionIds ids;
    private final Clock clock;
    private final Map<List<String>, Duration> retentions = new ConcurrentHashMap<>();

    Captures(CaptureRepository repository, CaptureWriter writer, CompletionIds ids, Clock clock) {
        this.repository = repository;
        this.writer = writer;
        this.ids = ids;
        this.clock = clock;
    }

    List<CaptureView> newest(String tenant, String endpoint, boolean shadow, int limit, int skip) {
        writer.flush();
        return repository.findNewest(tenant, endpoint, shadow, clock.instant(), limit, skip).stream()
                .map(Captures::view)
                .toList();
    }

    /** Returns a page of a collect job's window. */
    public CapturePage page(String tenant, CollectParams params, Instant start, @Nullable String after) {
        writer.flush();
        Optional<Instant> since = CollectParams.time(params.since(), start);
        Instant until = CollectParams.time(params.until(), start).orElse(start);
        String[] cursor =
                requireNonNullElse(after, since.orElse(Instant.EPOCH) + " ").split(" ", 2);
        List<CaptureRepository.Chat> chats = repository.findAfter(
                tenant,
                params.endpoint(),
                params.answeredBy() == AnsweredBy.SHADOW,
                clock.instant(),
                Collections.max(List.of(Instant.parse(cursor[0]), since.orElse(Instant.EPOCH))),
                cursor[1],
                until,
                PAGE);
        boolean full = chats.size() == PAGE
                || chats.stream().mapToLong(chat -> chat.body().length).sum() >= CaptureRepository.PAGE_BYTES;
        CaptureRepository.Chat last = full ? chats.get(chats.size() - 1) : null;
        return new CapturePage(
                since.orElse(null),
                until,
                chats.stream().map(Captures::view).toList(),
                last == null ? null : last.createdAt() + " " + last.id());
    }

    void feedback(ModelEndpoint endpoint, FeedbackRequest feedback) throws InterruptedException {
        CompletionIds.Parsed answer = ids.parse(endpoint, feedback.completionId())
                .orElseThrow(() -> Problem.notFound("completion", feedback.completionId() + " of " + endpoint.name()));
        JsonNode correction = feedback.correction();
        String masked = null;
        Instant expiresAt = answer.answeredAt();
        if (correction != null) {
            Capture settings =
                    endpoint.capture().filter(any -> answer.captured()).orElseThrow(Captures::notKept);
            expiresAt = expiryOf(endpoint.tenant(), answer.id())
                    .filter(clock.instant()::isBefore)
                    .orElseThrow(Captures::notKept);
            masked = ChatRedactor.mask(message(correction), settings).toString();
        }
        repository.upsertFeedback(
                endpoint.tenant(),
                endpoint.name(),
                answer.id(),
                answer.arm(),
                feedback.verdict() == FeedbackRequest.Verdict.GOOD,
                masked,
                answer.answeredAt(),
                expiresAt);
    }

    private Optional<Instant> expiryOf(String tenant, String id) throws InterruptedException {
        writer.flush();
        Optional<Instant> found = repository.findExpiry(tenant, id);
        for (int waits = 0; found.isEmpty() && waits < INTERVALS_TO_STORE; waits++) {
            Thread.sleep(CaptureWriter.INTERVAL.toMillis());
            found = repository.findExpiry(tenant, id);
        }
        return found;
    }

    private static Problem notKept() {
        return new Problem(
                HttpStatus.CONFLICT,
                "this chat was not captured, or is gone, so a correction would be lost; send only the 'verdict'");
    }

    /** A shorter retention also holds for the chats that are kept already. */
    public void changed(ModelEndpoint endpoint) {
        List<String> key = List.of(endpoint.tenant(), endpoint.name());
        endpoint.capture()
                .flatMap(Capture::keptFor)
                .filter(time -> !time.equals(retentions.get(key)))
                .ifPresent(time -> {
                    writer.limit(endpoint.tenant(), endpoint.name(), time, clock.instant());
                    shorten(endpoint.tenant(), endpoint.name(), time);
                    retentions.put(key, time);
                });
    }

    void delete(String tenant, String endpoint) {
        shorten(tenant, endpoint, Duration.ZERO);
        expire();
    }

    public void expire() {
        repository.deleteExpired(clock.instant());
        repository.clearExpiredCorrections(clock.instant());
    }

    private void shorten(String tenant, String endpoint, Duration retention) {
        writer.flush();
        repository.shorten(tenant, endpoint, retention.toSeconds());
        repository.shortenCorrections(tenant, endpoint, retention.toSeconds());
    }

    private static JsonNode message(JsonNode correction) {
        ObjectNode message = correction instanceof ObjectNode given
                ? given.deepCopy()
                : Json.object().set("content", correction);
        return message.put("role", "assistant");
    }

    private static CaptureView view(CaptureRepository.Chat chat) {
        ObjectNode body = (ObjectNode) Json.parse(new String(chat.body(), UTF_8));
        Optional.ofNullable(chat.good()).ifPresent(good -> body.put("verdict", good ? "good" : "bad"));
        body.remove("correction");
        Optional.ofNullable(chat.correction()).ifPresent(text -> body.set("correction", Json.parse(text)));
        return Json.SNAKE.convertValue(body, CaptureView.class);
    }
}
