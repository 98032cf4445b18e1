package dev.nexa.forge.api.traffic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.CaptureProtocol;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.stages.CollectParams;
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
    /** A page of the largest chats must fit in memory. */
    static final int PAGE = 100;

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
    public CaptureProtocol.Page page(String tenant, CollectParams params, Instant start, @Nullable String after) {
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
        return new CaptureProtocol.Page(
                since.orElse(null),
                until,
                chats.stream().map(Captures::view).toList(),
                chats.size() < PAGE
                        ? null
                        : chats.get(PAGE - 1).createdAt() + " "
                                + chats.get(PAGE - 1).id());
    }

    void feedback(ModelEndpoint endpoint, FeedbackRequest feedback) {
        CompletionIds.Parsed answer = ids.parse(endpoint, feedback.completionId())
                .orElseThrow(() -> Problem.notFound("completion", feedback.completionId() + " of " + endpoint.name()));
        Optional<Capture> settings = endpoint.capture();
        Instant expiresAt =
                answer.answeredAt().plus(settings.flatMap(Capture::keptFor).orElse(Duration.ZERO));
        JsonNode correction = feedback.correction();
        if (correction != null && !(answer.captured() && expiresAt.isAfter(clock.instant()))) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    "this chat was not captured, or has expired, so a correction would be lost; send only the 'verdict'");
        }
        repository.upsertFeedback(
                endpoint.tenant(),
                endpoint.name(),
                feedback.completionId(),
                answer.arm(),
                feedback.verdict() == FeedbackRequest.Verdict.GOOD,
                correction == null
                        ? null
                        : ChatRedactor.mask(message(correction), settings.orElseThrow())
                                .toString(),
                answer.answeredAt(),
                expiresAt);
    }

    /** A shorter retention also holds for the chats that are kept already. */
    public void changed(ModelEndpoint endpoint) {
        List<String> key = List.of(endpoint.tenant(), endpoint.name());
        endpoint.capture()
                .flatMap(Capture::keptFor)
                .filter(time -> !time.equals(retentions.get(key)))
                .ifPresent(time -> {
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
        Optional.ofNullable(chat.correction())
                .ifPresent(text -> body.set("correction", Json.parse(new String(text, UTF_8))));
        return Json.SNAKE.convertValue(body, CaptureView.class);
    }
}
