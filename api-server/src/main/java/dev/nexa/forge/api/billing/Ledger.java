package dev.nexa.forge.api.billing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.journal.Journal;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TeacherChoice;
import jakarta.inject.Singleton;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Writes what each attempt cost, at the prices then in force. The ledger and a Job's status cannot change in one
 * transaction, so a report's record is proposed first and confirmed once the status has accepted the report.
 */
@Singleton
public final class Ledger {
    /** This maps each metric to the field of a stage's result that supplies it. */
    private static final Map<String, String> FROM_RESULT =
            Map.of("num_pairs", "num_pairs", "num_steps", "steps", "dataset_size", "rows_trained");

    private final LedgerRepository repository;
    private final Resources resources;

    Ledger(LedgerRepository repository, Resources resources) {
        this.repository = repository;
        this.resources = resources;
    }

    /** The result is null for an attempt that failed. */
    public void propose(Job job, int attempt, Bill bill, @Nullable JsonNode result, Instant now) {
        write(job, attempt, bill, result, now, false);
    }

    /** Confirms the job's accepted attempts. Doing it twice bills once. */
    public void confirm(Job job) {
        List<Integer> accepted = job.status().attempts().stream()
                .filter(attempt -> attempt.costUsd() != null)
                .map(Attempt::number)
                .toList();
        if (!accepted.isEmpty()) {
            repository.confirm(job.uid(), accepted);
        }
    }

    /** Returns when a server first started on this database. An attempt that ended without a report before then is free. */
    Instant billingStart(Instant now) {
        repository.initializeStart(now);
        return repository.findStart();
    }

    /** Confirms the records of a server that died between the two writes. */
    void confirmAccepted() {
        repository
                .findUnconfirmed()
                .forEach(
                        row -> resources.get(Job.class, row.tenant(), row.job()).ifPresent(this::confirm));
    }

    /** Records an attempt that ended without a report, unless it has a record already. Returns the recorded cost. */
    BigDecimal settle(Job job, int attempt, Bill bill, Instant end) {
        write(job, attempt, bill, null, end, true);
        return repository.findTotalUsdByJobUidAndAttempt(job.uid(), attempt);
    }

    /** Returns what an attempt was billed for, which is known also if it never reported. */
    public Optional<Usage> billedUsage(Job job, int attempt) {
        return repository
                .findMetrics(job.uid(), attempt)
                .map(metrics -> Json.SNAKE.convertValue(Json.parse(metrics), Usage.class));
    }

    boolean has(Job job, int attempt) {
        return repository.existsByJobUidAndAttemptAndConfirmedTrue(job.uid(), attempt);
    }

    /**
     * Subtracts the tokens that have already been billed. A stopped job leaves its teacher's answers for the next job
     * with the same cache key, which counts their tokens again.
     */
    Usage withoutPaidTokens(Job job, Usage usage) {
        if (usage.tokensGenerated() == 0 && usage.tokensUsed() == 0) {
            return usage;
        }
        LedgerRepository.PaidTokens paid = repository.sumPaidTokens(
                job.tenant(), journalKey(job), job.createdAt().minus(Journal.RETENTION));
        return UsageBuilder.builder(usage)
                .tokensGenerated(Math.max(0, usage.tokensGenerated() - paid.generated()))
                .tokensUsed(Math.max(0, usage.tokensUsed() - paid.used()))
                .build();
    }

    private void write(Job job, int attempt, Bill bill, @Nullable JsonNode result, Instant at, boolean confirmed) {
        repository.upsert(new LedgerRow(
                job.uid(),
                attempt,
                job.tenant(),
                job.name(),
                Stages.get(job.getSpec().uses()).name(),
                job.label(Labels.RUN).orElse(null),
                metrics(job, bill.usage(), Json.orEmpty(result)).toString(),
                Json.SNAKE.valueToTree(bill.charge().unitCosts()).toString(),
                Json.SNAKE.valueToTree(bill.charge().breakdown()).toString(),
                bill.charge().total(),
                at,
                confirmed,
                null,
                journalKey(job),
                result != null));
    }

    private static @Nullable String journalKey(Job job) {
        return TeacherChoice.possibleIn(Stages.get(job.getSpec().uses()))
                ? job.status().cacheKey()
                : null;
    }

    private static JsonNode metrics(Job job, Usage usage, JsonNode result) {
        ObjectNode metrics = Json.SNAKE.valueToTree(usage);
        if (Stages.get(job.getSpec().uses()).hasOpenPorts()) {
            return metrics;
        }
        Stream.of(Json.orEmpty(job.getSpec().params()), result)
                .map(source -> source.path("teacher"))
                .filter(JsonNode::isTextual)
                .findFirst()
                .ifPresent(
                        teacher -> metrics.put("teacher_model", teacher.asText().replace('\0', '\uFFFD')));
        FROM_RESULT.forEach((metric, field) -> Stream.of(result.path(metric), result.path(field))
                .filter(JsonNode::isIntegralNumber)
                .findFirst()
                .ifPresent(value -> metrics.set(metric, value)));
        return metrics;
    }
}
