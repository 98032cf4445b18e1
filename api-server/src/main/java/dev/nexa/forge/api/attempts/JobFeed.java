package dev.nexa.forge.api.attempts;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.CommandLogs;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.resources.RemoteAttempt;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.JobViewBuilder;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Stores logs and live progress, which change too often for a resource. */
@Singleton
public class JobFeed {
    private static final Duration PUBLISH_INTERVAL = Duration.ofSeconds(30);

    private final ProgressRepository liveProgress;
    private final LogRepository logs;
    private final LossCurves losses;
    private final CommandLogs commandLogs;
    private final ArtifactStore store;
    private final String publicUrl;
    private final Clock clock;

    JobFeed(
            ProgressRepository liveProgress,
            LogRepository logs,
            LossCurves losses,
            ArtifactStore store,
            ServerContext serverContext,
            Clock clock) {
        this.logs = logs;
        this.losses = losses;
        this.store = store;
        this.publicUrl = serverContext.publicUrl();
        this.commandLogs = new CommandLogs(serverContext.blobs());
        this.liveProgress = liveProgress;
        this.clock = clock;
    }

    public void append(Job job, int attempt, long firstLine, List<String> lines) {
        if (!lines.isEmpty()) {
            String[] texts =
                    lines.stream().map(line -> line.replace('\0', '\uFFFD')).toArray(String[]::new);
            logs.append(job.uid(), attempt, firstLine, texts, clock.instant());
        }
    }

    /** Stores the progress, and says whether it is due to be published to the Job's status too. */
    @Transactional
    public boolean report(Job job, int attempt, Progress progress) {
        Instant now = clock.instant();
        losses.add(job, progress);
        liveProgress.upsert(job.uid(), attempt, Json.SNAKE.valueToTree(progress).toString(), now);
        return liveProgress.markPublished(job.uid(), now, now.minus(PUBLISH_INTERVAL)) > 0;
    }

    public void forgetProgress(Job job) {
        liveProgress.deleteById(job.uid());
    }

    private Optional<Progress> progress(Job job) {
        if (job.status().phase() != Phase.RUNNING) {
            return Optional.empty();
        }
        return liveProgress
                .findProgressByJobUidAndAttempt(
                        job.uid(), job.status().attempts().size())
                .map(text -> Json.SNAKE.convertValue(Json.parse(text), Progress.class));
    }

    /**
     * Returns the job with its progress, and the URIs of its first output and its log unless its worker reported those.
     */
    public JobView view(Job job) {
        JobView view = JobView.of(job, progress(job).orElse(null));
        Optional<String> stored = Stages.find(job.getSpec().uses())
                .flatMap(stage -> stage.outputs().stream().findFirst())
                .flatMap(port -> Optional.ofNullable(job.status().outputs().get(port.name()))
                        .map(name -> store.uri(new ArtifactRef(job.tenant(), port.type(), name))))
                .filter(uri -> job.status()
                        .latestAttempt()
                        .map(Attempt::remote)
                        .map(RemoteAttempt::agent)
                        .orElse(true));
        return JobViewBuilder.builder(view)
                .artifactsUri(Optional.ofNullable(view.artifactsUri())
                        .or(() -> stored)
                        .orElse(null))
                .logsUri(
                        view.logsUri() != null || view.startedAt() == null
                                ? view.logsUri()
                                : publicUrl + "/api/jobs/" + job.id() + "/logs")
                .build();
    }

    public record TimedLine(int attempt, long number, Instant at, String text) {}

    /** Returns all that a job's agents have logged, oldest first, with the time at which each line arrived. */
    public List<TimedLine> timedLog(Job job) {
        return job.status().attempts().stream()
                .flatMap(attempt ->
                        logs.findTail(job.uid(), attempt.number(), -1, Long.MAX_VALUE, Integer.MAX_VALUE).stream()
                                .map(line -> new TimedLine(
                                        line.attempt(),
                                        line.line(),
                                        requireNonNullElse(line.receivedAt(), attempt.createdAt()),
                                        line.text())))
                .toList();
    }

    /** Tracks a reader's position in a job's log. */
    public static final class Cursor {
        private final Map<List<Integer>, Long> lastLines = new HashMap<>();
        private final Set<Integer> containersRead = new HashSet<>();
    }

    /** Returns up to {@code tail} of the newest lines after the cursor, oldest first. */
    public List<String> log(Job job, Cursor cursor, int tail) throws IOException {
        List<String> lines = new ArrayList<>();
        for (Attempt attempt : job.status().attempts()) {
            int number = attempt.number();
            if (Stages.inOtherImage(job.getSpec())
                    && !cursor.containersRead.contains(number)
                    && lines.addAll(commandLogs.lines(job.tenant(), job.uid(), number))) {
                cursor.containersRead.add(number);
            }
            // Rank 0 comes last, so that a short tail has its lines.
            int nodes = attempt.resources().nodeCount();
            for (int rank = nodes - 1; rank >= 0; rank--) {
                List<Integer> writer = List.of(number, rank);
                long first = rank * GroupMember.LOG_LINES;
                long after = cursor.lastLines.getOrDefault(writer, first - 1);
                long before = rank == nodes - 1 ? Long.MAX_VALUE : first + GroupMember.LOG_LINES;
                // At least one line is read, so that the cursor reaches the end of the log.
                for (LogRepository.LogLine line : logs.findTail(job.uid(), number, after, before, Math.max(1, tail))) {
                    cursor.lastLines.put(writer, line.line());
                    lines.add(line.text());
                }
            }
        }
        return lines.subList(Math.max(0, lines.size() - tail), lines.size());
    }
}
