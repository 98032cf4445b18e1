package dev.nexa.forge.api.openai;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.inference.Inference;
import dev.nexa.forge.api.openai.StoredObjects.StoredCancellation;
import dev.nexa.forge.api.problems.OpenAiErrors;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.protocol.BatchProtocol.Call;
import dev.nexa.forge.protocol.BatchProtocol.Failure;
import dev.nexa.forge.protocol.BatchProtocol.Outcome;
import dev.nexa.forge.protocol.BatchProtocol.Response;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Sends the requests of batches, and stores each outcome, so that any server can answer any attempt. A batch that is
 * cancelled or has expired still runs to its end without asking more, so that every request is in one of its files.
 */
@Singleton
public final class BatchRequests {
    static final Duration WINDOW = Duration.ofHours(24);

    private static final Duration RETENTION = Duration.ofDays(14);
    private static final int MAX_REPLY_BYTES = 4 << 20;

    private final OutcomeRepository outcomes;
    private final StoredObjects objects;
    private final ModelRouter router;
    private final Clock clock;

    BatchRequests(OutcomeRepository outcomes, StoredObjects objects, ModelRouter router, Clock clock) {
        this.outcomes = outcomes;
        this.objects = objects;
        this.router = router;
        this.clock = clock;
    }

    public Outcome send(Job job, Call call) throws IOException, InterruptedException {
        Optional<OutcomeRepository.OutcomeRow> known = outcomes.findByBatchAndLine(keyOf(job), call.line())
                .filter(row ->
                        row.succeeded() || job.annotation(Annotations.RETRY_OF).isEmpty());
        if (known.isPresent()) {
            return parse(known.get());
        }
        Outcome outcome = decide(job, call);
        if (outcome.retriable(call)) {
            return outcome;
        }
        // Writing bytes escapes an unpaired surrogate, which the database would replace.
        String text = new String(Json.SNAKE.writeValueAsBytes(outcome), UTF_8);
        return parse(outcomes.addUnlessAnswered(keyOf(job), call.line(), outcome.succeeded(), text, clock.instant()));
    }

    /** A job's retries share its outcomes, so that no answer is paid for twice. */
    static String keyOf(Job job) {
        return job.tenant() + "/" + job.annotation(Annotations.RETRY_OF).orElse(job.uid());
    }

    /** Deletes the outcomes of batches that are long over, and counts them. */
    public int removeOld() {
        return outcomes.deleteByCreatedAtLessThan(clock.instant().minus(RETENTION));
    }

    private Outcome decide(Job job, Call call) throws InterruptedException {
        String batch = Batches.idOf(job);
        String id = batch.replace("batch_", "batch_req_") + "_" + call.line();
        if (objects.find(StoredCancellation.class, job.tenant(), StoredCancellation.idFor(batch))
                .isPresent()) {
            return failed(id, call, "batch_cancelled", "the batch was cancelled before this request was sent");
        }
        if (clock.instant().isAfter(job.createdAt().plus(WINDOW))) {
            return failed(id, call, BatchProtocol.EXPIRED, "the batch's 24 hours ended before this request was sent");
        }
        try {
            return ask(job.tenant(), id, call);
        } catch (ModelNotFoundException e) {
            return answered(id, call, HttpStatus.NOT_FOUND.getCode(), e.body());
        } catch (InvalidInputException e) {
            return refused(id, call, HttpStatus.BAD_REQUEST, e.getMessage());
        } catch (Problem e) {
            return refused(id, call, e.status(), e.getMessage());
        } catch (IOException e) {
            return refused(id, call, HttpStatus.BAD_GATEWAY, "the endpoint's reply broke off: " + e.getMessage());
        }
    }

    private Outcome ask(String tenant, String id, Call call) throws IOException, InterruptedException {
        HttpResponse<InputStream> response = router.chatForBatch(tenant, Json.SNAKE.writeValueAsBytes(call.body()));
        try (InputStream body = response.getBody().orElseThrow()) {
            byte[] reply = body.readNBytes(MAX_REPLY_BYTES + 1);
            if (reply.length > MAX_REPLY_BYTES) {
                return failed(id, call, "response_too_large", "a reply in a batch may have 4 MiB");
            }
            JsonNode json = Json.SNAKE.readTree(reply);
            return json.isObject() && (response.code() != HttpStatus.OK.getCode() || json.has("choices"))
                    ? new Outcome(
                            id,
                            call.customId(),
                            new Response(response.code(), id, json, response.header(Inference.ANSWERED_BY)),
                            null)
                    : refused(id, call, HttpStatus.BAD_GATEWAY, "the endpoint's reply is not a completion");
        }
    }

    private static Outcome answered(String id, Call call, int status, JsonNode body) {
        return new Outcome(id, call.customId(), new Response(status, id, body, null), null);
    }

    private static Outcome refused(String id, Call call, HttpStatus status, @Nullable String message) {
        return answered(
                id, call, status.getCode(), OpenAiErrors.body(status.getCode(), String.valueOf(message), null, null));
    }

    private static Outcome failed(String id, Call call, String code, String message) {
        return new Outcome(id, call.customId(), null, new Failure(code, message));
    }

    private static Outcome parse(OutcomeRepository.OutcomeRow row) {
        return Json.SNAKE.convertValue(Json.parse(row.outcome()), Outcome.class);
    }
}
