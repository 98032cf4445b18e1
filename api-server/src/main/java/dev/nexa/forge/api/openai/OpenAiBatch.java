package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.stages.BatchStage;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A batch. {@code jobId} is Forge's addition. */
record OpenAiBatch(
        String id,
        String object,
        String endpoint,
        String completionWindow,
        String inputFileId,
        String status,
        @Nullable BatchErrors errors,
        @Nullable String outputFileId,
        @Nullable String errorFileId,
        long createdAt,
        long expiresAt,
        @Nullable Long inProgressAt,
        @Nullable Long completedAt,
        @Nullable Long failedAt,
        @Nullable Long expiredAt,
        @Nullable Long cancellingAt,
        @Nullable Long cancelledAt,
        RequestCounts requestCounts,
        @Nullable BatchUsage usage,
        @Nullable Map<String, String> metadata,
        String jobId)
        implements OpenAiList.Item {
    static final String COMPLETION_WINDOW = "24h";

    private static final Pattern AT_LINE = Pattern.compile("line (\\d{1,9}): ");

    record RequestCounts(long total, int completed, int failed) {}

    record BatchErrors(String object, List<BatchError> data) {}

    record BatchError(String code, String message, @Nullable Integer line) {}

    record BatchUsage(
            long inputTokens,
            Map<String, Long> inputTokensDetails,
            long outputTokens,
            Map<String, Long> outputTokensDetails,
            long totalTokens) {
        static BatchUsage of(BatchStage.Result result) {
            return new BatchUsage(
                    result.inputTokens(),
                    Map.of("cached_tokens", result.cachedTokens()),
                    result.outputTokens(),
                    Map.of("reasoning_tokens", result.reasoningTokens()),
                    result.inputTokens() + result.outputTokens());
        }
    }

    /** {@code soFar} is asked only while the job has no result. */
    static OpenAiBatch of(
            StoredObjects.StoredBatch batch, Job job, @Nullable Instant cancellingAt, Supplier<RequestCounts> soFar) {
        Optional<BatchStage.Result> result = Optional.of(job.status())
                .filter(status -> status.phase() == Phase.COMPLETED)
                .map(status -> Json.SNAKE.convertValue(status.result(), BatchStage.Result.class));
        Optional<Instant> startedAt = job.status().attempts().stream()
                .flatMap(attempt -> Stream.ofNullable(attempt.startedAt()))
                .findFirst();
        String status =
                switch (job.status().phase()) {
                    case FAILED -> "failed";
                    case CANCELLED -> "cancelled";
                    case COMPLETED ->
                        cancellingAt != null
                                ? "cancelled"
                                : result.orElseThrow().expired() > 0 ? "expired" : "completed";
                    default ->
                        cancellingAt != null || job.getSpec().cancel()
                                ? "cancelling"
                                : startedAt.isPresent() ? "in_progress" : "validating";
                };
        Long endedAt = seconds(job.status().completedAt());
        return new OpenAiBatch(
                batch.id(),
                "batch",
                BatchProtocol.CHAT_URL,
                COMPLETION_WINDOW,
                batch.inputFileId(),
                status,
                status.equals("failed") ? errors(job.status()) : null,
                result.flatMap(done -> file(job, BatchStage.RESPONSES)).orElse(null),
                result.flatMap(done -> file(job, BatchStage.ERRORS)).orElse(null),
                job.createdAt().getEpochSecond(),
                job.createdAt().plus(BatchRequests.WINDOW).getEpochSecond(),
                seconds(startedAt.orElse(null)),
                status.equals("completed") ? endedAt : null,
                status.equals("failed") ? endedAt : null,
                status.equals("expired") ? endedAt : null,
                seconds(cancellingAt),
                status.equals("cancelled") ? endedAt : null,
                result.map(done -> new RequestCounts(
                                (long) done.completed() + done.failed(), done.completed(), done.failed()))
                        .orElseGet(soFar),
                result.map(BatchUsage::of).orElse(null),
                batch.metadata(),
                job.id());
    }

    private static Optional<String> file(Job job, String output) {
        return Optional.ofNullable(job.status().outputs().get(output)).map(OpenAiFiles::outputId);
    }

    private static BatchErrors errors(JobStatus status) {
        FailureReason reason = requireNonNullElse(status.reason(), FailureReason.INTERNAL_ERROR);
        String message = requireNonNullElse(status.message(), reason.meaning());
        Matcher line = AT_LINE.matcher(message);
        return new BatchErrors(
                "list",
                List.of(new BatchError(
                        reason.label(), message, line.lookingAt() ? Integer.valueOf(line.group(1)) : null)));
    }

    private static @Nullable Long seconds(@Nullable Instant time) {
        return time == null ? null : time.getEpochSecond();
    }
}
