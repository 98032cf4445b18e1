package dev.nexa.forge.operator.attempts;

import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;

/** Computes a valid job's deadlines from its durations. */
public final class JobTimes {
    /** The agent enforces the timeout itself, and gets this long to report. Then the operator ends the attempt. */
    private static final Duration REPORT_TIMEOUT = Duration.ofSeconds(15);

    private JobTimes() {}

    /**
     * Returns when the job's delay is over. Kubernetes truncates creation times to the second, which must not shorten a
     * delay.
     */
    public static Instant ready(Job job, Instant now) {
        Instant created = now.isBefore(job.createdAt().plusSeconds(1)) ? now : job.createdAt();
        return Durations.after(created, job.getSpec().delay()).orElse(now);
    }

    static Optional<Instant> expiry(Job job) {
        return Durations.after(job.createdAt(), job.getSpec().maxAge());
    }

    public static Optional<Instant> timeout(JobSpec spec, Attempt attempt) {
        return Optional.ofNullable(attempt.startedAt()).flatMap(start -> Durations.after(start, spec.timeout()));
    }

    static Optional<Instant> reportDeadline(JobSpec spec, Attempt attempt) {
        return timeout(spec, attempt).map(time -> time.plus(spec.grace()).plus(REPORT_TIMEOUT));
    }

    public static boolean passed(Optional<Instant> time, Instant now) {
        return time.filter(due -> !now.isBefore(due)).isPresent();
    }

    /** Returns the next time at which the job's own durations change something. */
    public static Optional<Instant> next(Job job, Instant now) {
        JobStatus status = job.status();
        if (status.phase().ended() || status.startedAt() != null) {
            return Optional.empty();
        }
        Optional<Attempt> begun =
                status.latestAttempt().filter(attempt -> attempt.open() && attempt.startedAt() != null);
        Stream<Optional<Instant>> times = begun.isPresent()
                ? Stream.of(timeout(job.getSpec(), begun.get()), reportDeadline(job.getSpec(), begun.get()))
                : Stream.of(Optional.ofNullable(status.readyAt()), expiry(job));
        return times.flatMap(Optional::stream).filter(now::isBefore).min(Comparator.naturalOrder());
    }
}
