package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNullElseGet;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.operator.attempts.JobTimes;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.queues.Dispatcher;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.schema.Fault;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Takes a new Job through its checks, its delay, its inputs and the cache, up to the queue. */
public record JobAdmission(InputResolver inputs, JobCache cache, Dispatcher dispatcher, Installation installation) {
    /** {@code until} is when to give up on an input that has not come. */
    record Outcome(JobStatus status, @Nullable Instant until) {}

    static boolean admitted(JobStatus status) {
        return status.cacheKey() != null || status.unreadableInput() != null;
    }

    /** A job whose returned {@code readyAt} has passed can be queued. */
    Outcome admit(Job given, Instant now) throws IOException {
        Optional<String> refused = given.annotation(Annotations.REFUSED);
        if (refused.isPresent()) {
            return new Outcome(JobPlanner.fail(given.status(), FailureReason.INPUT_MISSING, refused.get(), now), null);
        }
        List<Fault> faults = installation.validator().check(given.getSpec());
        if (!faults.isEmpty()) {
            return new Outcome(
                    JobPlanner.fail(given.status(), FailureReason.INVALID_SPEC, Fault.summary(faults), now), null);
        }
        Instant readyAt = requireNonNullElseGet(given.status().readyAt(), () -> JobTimes.ready(given, now));
        Job job = given.withStatus(given.status().change().readyAt(readyAt).build());
        if (job.getSpec().composite() || JobPlanner.held(job, now).isPresent()) {
            return new Outcome(job.status(), null);
        }
        InputResolver.Resolution resolution = inputs.resolve(job);
        if (resolution instanceof InputResolver.Unusable unusable) {
            return new Outcome(
                    JobPlanner.fail(job.status(), FailureReason.INPUT_MISSING, unusable.message(), now), null);
        }
        if (resolution instanceof InputResolver.Pending awaited) {
            return new Outcome(
                    job.status()
                            .change()
                            .readyAt(null)
                            .message(awaited.message())
                            .build(),
                    awaited.until());
        }
        return new Outcome(withInputs(job, (InputResolver.Resolved) resolution, now), null);
    }

    private JobStatus withInputs(Job job, InputResolver.Resolved found, Instant now) throws IOException {
        JobStatus status = job.status()
                .change()
                .inputs(found.names())
                .images(cache.images(job))
                .unreadableInput(found.unreadable().stream().findFirst().orElse(null))
                .cacheKey(found.unreadable().isEmpty() ? cache.key(job.getSpec(), found.contents()) : null)
                .build();
        if (status.unreadableInput() != null) {
            return dispatcher.hasRemoteWorkerFor(job.withStatus(status))
                    ? status
                    : JobPlanner.fail(job.status(), FailureReason.INPUT_MISSING, status.unreadableInput(), now);
        }
        return cache.find(job.withStatus(status))
                .map(entry -> JobPlanner.reuse(status, entry, now))
                .orElse(status);
    }
}
