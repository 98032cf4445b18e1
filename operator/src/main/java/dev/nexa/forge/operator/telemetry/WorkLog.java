package dev.nexa.forge.operator.telemetry;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.platform.logs.LogFields;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import org.slf4j.spi.LoggingEventBuilder;

/** A log record for each attempt, retry and terminal phase. Only a failure that is final is an error. */
final class WorkLog {
    private static final Logger LOG = LoggerFactory.getLogger(WorkLog.class);

    private WorkLog() {}

    static void write(Transition change) {
        if (change.after() instanceof Job job) {
            JobStatus status = job.status();
            change.retried()
                    .ifPresent(failed -> failure(line(job, Level.WARN, "job.retrying"), failed.reason(), true)
                            .addKeyValue("attempt", failed.number())
                            .addKeyValue("exit_code", failed.exitCode())
                            .addKeyValue("retry_at", Objects.toString(status.readyAt(), null))
                            .log("Attempt {} failed, and will be tried again: {}", failed.number(), failed.message()));
            change.opened()
                    .ifPresent(attempt -> line(job, Level.INFO, "job.attempt")
                            .addKeyValue("attempt", attempt.number())
                            .log("Attempt {} was opened", attempt.number()));
            change.ending()
                    .ifPresent(phase -> end(job, "job", phase, status.reason())
                            .addKeyValue("attempt", status.attempts().size())
                            .addKeyValue("cached", status.cachedFrom() != null)
                            .log(sentence("job", phase, status.message())));
        } else if (change.after() instanceof PipelineRun run) {
            change.ending()
                    .ifPresent(phase -> end(run, "run", phase, run.status().reason())
                            .log(sentence("run", phase, run.status().message())));
        }
    }

    private static LoggingEventBuilder end(
            ForgeResource work, String kind, Phase phase, @Nullable FailureReason reason) {
        String event = kind + "." + phase.label();
        return phase == Phase.FAILED
                ? failure(line(work, Level.ERROR, event), reason, false)
                : line(work, Level.INFO, event);
    }

    private static String sentence(String kind, Phase phase, @Nullable String message) {
        return "The " + kind + " ended as " + phase.label() + (message == null ? "" : ": " + message);
    }

    private static LoggingEventBuilder failure(
            LoggingEventBuilder line, @Nullable FailureReason reason, boolean willRetry) {
        return line.addKeyValue("reason", reason == null ? null : reason.label())
                .addKeyValue("will_retry", willRetry);
    }

    private static LoggingEventBuilder line(ForgeResource work, Level level, String event) {
        return LogFields.about(work, LOG.atLevel(level)).addKeyValue("event", event);
    }
}
