package dev.nexa.forge.api.journal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.FunctionCall;
import dev.nexa.forge.resources.Job;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Stores the teacher's answers to unfinished work. They are keyed by the job's cache key, so that a later attempt finds
 * them, and so does a new job with the same definition and inputs.
 */
@Singleton
public final class Journal {
    public static final Duration RETENTION = Duration.ofDays(14);

    private final AnswerRepository repository;
    private final Clock clock;

    private record Extras(
            List<FunctionCall> toolCalls, @Nullable String reasoning) {
        static final Extras NONE = new Extras(List.of(), null);
    }

    Journal(AnswerRepository repository, Clock clock) {
        this.repository = repository;
        this.clock = clock;
    }

    public Map<String, Answer> recall(Job job, List<String> requests) {
        return repository.findAnswers(job.tenant(), work(job), requests.toArray(String[]::new)).stream()
                .collect(Collectors.toMap(AnswerRepository.AnswerRow::request, Journal::answer));
    }

    /**
     * Returns the stored answer, which is an earlier one if two calls raced. A refusal is stored only to be billed, so that a
     * later attempt asks again.
     */
    public Answer record(Job job, String request, Answer answer) {
        Extras extras = new Extras(answer.toolCalls(), answer.reasoning());
        AnswerRepository.AnswerRow stored = repository.addIfAbsent(
                job.tenant(),
                work(job),
                answer.refusal() == null ? request : null,
                clock.instant(),
                answer.text().getBytes(UTF_8),
                answer.cutOff(),
                Math.max(0, answer.promptTokens()),
                Math.max(0, answer.completionTokens()),
                extras.equals(Extras.NONE)
                        ? new byte[0]
                        : Json.SNAKE.valueToTree(extras).toString().getBytes(UTF_8));
        return answer.refusal() == null ? answer(stored) : answer;
    }

    /** Returns the usage with the tokens of every stored answer. If there are none, the attempt's own count is kept. */
    public Usage counted(Job job, Usage reported) {
        return repository
                .sumTokens(job.tenant(), work(job))
                .map(tokens -> UsageBuilder.builder(reported)
                        .tokensUsed(tokens.prompt())
                        .tokensGenerated(tokens.completion())
                        .build())
                .orElse(reported);
    }

    /** Marks unusable answers so that the same work does not reuse them. They are still billed. */
    public void discard(Job job) {
        repository.clearRequests(job.tenant(), work(job));
    }

    /** Deletes the answers of completed work, so that running it again calls the teacher again. */
    public void forget(Job job) {
        repository.deleteByTenantAndWork(job.tenant(), work(job));
    }

    /** Deletes the answers of abandoned work. */
    public void expire() {
        repository.deleteByCreatedAtLessThan(clock.instant().minus(RETENTION));
    }

    private static String work(Job job) {
        return requireNonNullElse(job.status().cacheKey(), job.uid());
    }

    private static Answer answer(AnswerRepository.AnswerRow row) {
        Extras extras = row.extras().length == 0
                ? Extras.NONE
                : Json.SNAKE.convertValue(Json.parse(new String(row.extras(), UTF_8)), Extras.class);
        return new Answer(
                new String(row.text(), UTF_8),
                row.cutOff(),
                row.promptTokens(),
                row.completionTokens(),
                extras.toolCalls(),
                extras.reasoning(),
                null);
    }
}
