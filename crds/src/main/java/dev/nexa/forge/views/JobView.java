package dev.nexa.forge.views;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.resources.RemoteAttempt;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A job over REST.
 *
 * @param payload the fields that it was submitted with, or else its parameters
 * @param error the cause, if it failed
 * @param message what it waits for, or why it did not run
 * @param outputs artifact ids by name
 * @param readyAt while it waits for a delay, a backoff or a slot: the time from which it may start
 * @param exhausted whether it failed because it had no retries left
 * @param handlerId the job that its ending triggers, which may take a moment to appear
 * @param innerRunId the run of a pipeline step that has begun
 * @param parentId the fan-out, sharded job or job with handlers that made it
 * @param part an item's index, {@code merge}, {@code fallback}, {@code onSuccess} or {@code onFailure}
 * @param jobId absent for a step of a run that has no job
 * @param requestedBy the person, or else the id of the key
 */
@RecordBuilder
public record JobView(
        @Nullable String jobId,
        String jobType,
        String userId,
        String status,
        boolean cached,
        int attempts,
        JsonNode payload,
        @Nullable JsonNode result,
        Map<String, String> outputs,
        @Nullable String error,
        @Nullable FailureReason reason,
        @Nullable String message,
        @Nullable Progress progress,
        BigDecimal costUsd,
        @Nullable Instant createdAt,
        @Nullable Instant startedAt,
        @Nullable Instant completedAt,
        @Nullable String runId,
        @Nullable Map<String, String> inputs,
        @Nullable String workerId,
        @Nullable String artifactsUri,
        @Nullable String logsUri,

        @Nullable String queue,

        @Nullable Integer priority,

        @Nullable Instant readyAt,

        boolean exhausted,

        boolean paused,

        @Nullable String handlerId,
        @Nullable String innerRunId,

        @Nullable String parentId,

        @Nullable String part,

        @Nullable Map<String, String> metadata,
        @Nullable String requestedBy) {
    public JobView(
            @Nullable String jobId,
            String jobType,
            String userId,
            String status,
            boolean cached,
            int attempts,
            JsonNode payload,
            @Nullable JsonNode result,
            Map<String, String> outputs,
            @Nullable String error,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable Progress progress,
            BigDecimal costUsd,
            @Nullable Instant createdAt,
            @Nullable Instant startedAt,
            @Nullable Instant completedAt,
            @Nullable String runId,
            @Nullable Map<String, String> inputs,
            @Nullable String workerId,
            @Nullable String artifactsUri,
            @Nullable String logsUri,
            @Nullable String queue,
            @Nullable Integer priority,
            @Nullable Instant readyAt,
            boolean exhausted,
            boolean paused,
            @Nullable String handlerId,
            @Nullable String innerRunId,
            @Nullable String parentId,
            @Nullable String part,
            @Nullable Map<String, String> metadata) {
        this(
                jobId,
                jobType,
                userId,
                status,
                cached,
                attempts,
                payload,
                result,
                outputs,
                error,
                reason,
                message,
                progress,
                costUsd,
                createdAt,
                startedAt,
                completedAt,
                runId,
                inputs,
                workerId,
                artifactsUri,
                logsUri,
                queue,
                priority,
                readyAt,
                exhausted,
                paused,
                handlerId,
                innerRunId,
                parentId,
                part,
                metadata,
                null);
    }

    public JobView(
            @Nullable String jobId,
            String jobType,
            String userId,
            String status,
            boolean cached,
            int attempts,
            JsonNode payload,
            @Nullable JsonNode result,
            Map<String, String> outputs,
            @Nullable String error,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable Progress progress,
            BigDecimal costUsd,
            @Nullable Instant createdAt,
            @Nullable Instant startedAt,
            @Nullable Instant completedAt,
            @Nullable String runId,
            @Nullable Map<String, String> inputs,
            @Nullable String workerId,
            @Nullable String artifactsUri,
            @Nullable String logsUri) {
        this(
                jobId,
                jobType,
                userId,
                status,
                cached,
                attempts,
                payload,
                result,
                outputs,
                error,
                reason,
                message,
                progress,
                costUsd,
                createdAt,
                startedAt,
                completedAt,
                runId,
                inputs,
                workerId,
                artifactsUri,
                logsUri,
                null,
                null,
                null,
                false,
                false,
                null,
                null,
                null,
                null,
                null);
    }

    public JobView(
            @Nullable String jobId,
            String jobType,
            String userId,
            String status,
            boolean cached,
            int attempts,
            JsonNode payload,
            @Nullable JsonNode result,
            Map<String, String> outputs,
            @Nullable String error,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable Progress progress,
            BigDecimal costUsd,
            @Nullable Instant createdAt,
            @Nullable Instant startedAt,
            @Nullable Instant completedAt) {
        this(
                jobId,
                jobType,
                userId,
                status,
                cached,
                attempts,
                payload,
                result,
                outputs,
                error,
                reason,
                message,
                progress,
                costUsd,
                createdAt,
                startedAt,
                completedAt,
                null,
                null,
                null,
                null,
                null);
    }

    public static JobView of(Job job, @Nullable Progress progress) {
        JobStatus status = job.status();
        Optional<RemoteAttempt> remote = status.latestAttempt().map(Attempt::remote);
        return start(job.tenant(), job.getSpec().uses(), status.phase(), status.reason(), status.message())
                .jobId(job.id())
                .requestedBy(job.annotation(Annotations.REQUESTED_BY).orElse(null))
                .cached(status.cachedFrom() != null)
                .attempts(status.attempts().size())
                .payload(payload(job))
                .result(status.result())
                .inputs(Names.toIds(status.inputs()))
                .outputs(Names.toIds(status.outputs()))
                .runId(job.label(Labels.RUN).map(Names::toId).orElse(null))
                .workerId(status.latestAttempt().flatMap(Attempt::workerId).orElse(null))
                .artifactsUri(remote.map(RemoteAttempt::artifactsUri).orElse(null))
                .logsUri(remote.map(RemoteAttempt::logsUri).orElse(null))
                .progress(progress != null || !job.getSpec().composite() ? progress : status.progress())
                .queue(job.getSpec().queueName())
                .priority(requireNonNullElse(job.getSpec().priority(), 0))
                .readyAt(status.readyAt())
                .exhausted(status.exhausted())
                .paused(job.getSpec().paused() && !status.phase().ended())
                .handlerId(Part.handlerOf(job)
                        .map(part -> Names.toId(part.jobName(job)))
                        .orElse(null))
                .innerRunId(
                        job.getSpec().pipeline() == null
                                        || job.getSpec().forEach() != null
                                        || status.startedAt() == null
                                ? null
                                : Names.toId(Names.runOf(job)))
                .parentId(job.label(Labels.PARENT).map(Names::toId).orElse(null))
                .part(job.label(Labels.PART).orElse(null))
                .metadata(job.getSpec().metadata())
                .costUsd(Dollars.parse(status.costUsd()))
                .createdAt(job.createdAt())
                .startedAt(status.attempts().stream()
                        .map(Attempt::startedAt)
                        .filter(Objects::nonNull)
                        .findFirst()
                        .orElse(status.startedAt()))
                .completedAt(status.completedAt())
                .build();
    }

    /** Returns a step that has no job, yet or at all. */
    public static JobView unstarted(
            String tenant, StepSpec step, Phase phase, @Nullable FailureReason reason, @Nullable String message) {
        return start(tenant, step.uses(), phase, reason, message)
                .payload(Json.orEmpty(step.params()))
                .inputs(Map.of())
                .outputs(Map.of())
                .costUsd(BigDecimal.ZERO)
                .build();
    }

    public Phase phase() {
        return Phase.ofLabel(status);
    }

    /** Anyone with kubectl can write the annotation, so it may be anything. */
    private static JsonNode payload(Job job) {
        JsonNode params = Json.orEmpty(job.getSpec().params());
        try {
            return job.annotation(Annotations.PAYLOAD)
                    .map(Json::parse)
                    .filter(JsonNode::isObject)
                    .orElse(params);
        } catch (IllegalArgumentException notJson) {
            return params;
        }
    }

    private static JobViewBuilder start(
            String tenant, String uses, Phase phase, @Nullable FailureReason reason, @Nullable String message) {
        return JobViewBuilder.builder()
                .userId(tenant)
                .jobType(Stages.find(uses).map(Stage::name).orElse(uses))
                .status(phase.label())
                .reason(reason)
                .error(phase == Phase.FAILED ? message : null)
                .message(phase == Phase.FAILED ? null : message);
    }
}
