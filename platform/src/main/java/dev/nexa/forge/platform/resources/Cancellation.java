package dev.nexa.forge.platform.resources;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** Requests that work stops. The request is stored in its spec, and the operator carries it out. */
public final class Cancellation {
    private Cancellation() {}

    public static void of(Resources resources, PipelineRun run) {
        request(
                resources,
                PipelineRun.class,
                run,
                current ->
                        current.getSpec().cancel() || current.status().phase().ended(),
                current -> PipelineRun.of(
                        current.getMetadata(),
                        PipelineRunSpecBuilder.builder(current.getSpec())
                                .cancel(true)
                                .build()));
    }

    public static void of(Resources resources, Job job) {
        request(
                resources,
                Job.class,
                job,
                current ->
                        current.getSpec().cancel() || current.status().phase().ended(),
                current -> Job.of(
                        current.getMetadata(),
                        JobSpecBuilder.builder(current.getSpec()).cancel(true).build()));
    }

    /** Returns the final status of a job that is stopped now. Work that was already done and reported stays done. */
    public static JobStatus statusAfter(JobStatus status, String message, Instant now) {
        Optional<Attempt> latest = status.latestAttempt();
        boolean done =
                latest.filter(attempt -> attempt.outcome() == Phase.COMPLETED).isPresent();
        return latest.filter(Attempt::open)
                .map(attempt -> status.with(AttemptBuilder.builder(attempt)
                        .outcome(Phase.CANCELLED)
                        .reason(FailureReason.CANCELLED)
                        .message(message)
                        .finishedAt(now)
                        .build()))
                .orElseGet(status::change)
                .phase(done ? Phase.COMPLETED : Phase.CANCELLED)
                .reason(done ? null : FailureReason.CANCELLED)
                .message(done ? null : message)
                .progress(null)
                .readyAt(null)
                .completedAt(now)
                .build();
    }

    static <T extends ForgeResource> void request(
            Resources resources, Class<T> kind, T resource, Predicate<T> needless, UnaryOperator<T> changed) {
        if (!needless.test(resource)) {
            ConflictException.retrying(() -> resources
                    .get(kind, resource.tenant(), resource.name())
                    .filter(needless.negate())
                    .map(changed)
                    .map(resources::update));
        }
    }
}
