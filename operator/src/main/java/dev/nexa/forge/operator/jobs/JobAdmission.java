package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNullElseGet;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.operator.attempts.JobTimes;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.queues.Dispatcher;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.platform.models.HubModels;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.stages.ModelFields;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Takes a new Job through its checks, its delay, its inputs and the cache, up to the queue. */
public record JobAdmission(
        InputResolver inputs, HubModels hub, JobCache cache, Dispatcher dispatcher, Installation installation) {
    private static final Duration HUB_TIMEOUT = Duration.ofMinutes(1);
    private static final Duration HUB_RETRY = Duration.ofSeconds(10);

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
        try {
            return resolve(job, now);
        } catch (ModelUnavailableException e) {
            // A job with a readyAt would take a place in the queue.
            Instant giveUp = JobTimes.ready(job, job.createdAt()).plus(HUB_TIMEOUT);
            return e.retryable() && now.isBefore(giveUp)
                    ? new Outcome(
                            job.status()
                                    .change()
                                    .readyAt(null)
                                    .message(e.getMessage())
                                    .build(),
                            now.plus(HUB_RETRY))
                    : new Outcome(
                            JobPlanner.fail(
                                    job.status(), FailureReason.MODEL_UNAVAILABLE, String.valueOf(e.getMessage()), now),
                            null);
        }
    }

    private Outcome resolve(Job job, Instant now) throws IOException, ModelUnavailableException {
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

    /** Resolves each parameter that names a Hub model. A model in two roles is resolved once. */
    private Map<String, HubModels.Resolved> hubModels(Job job) throws IOException, ModelUnavailableException {
        WorkValidator validator = installation.validator();
        Map<String, HubModels.Resolved> byName = new HashMap<>();
        Map<String, HubModels.Resolved> byField = new TreeMap<>();
        for (Map.Entry<String, String> field : ModelFields.named(
                        Stages.get(job.getSpec().uses()), validator.effectiveParams(job.getSpec()))
                .entrySet()) {
            String name = field.getValue();
            if (validator.catalogue().hubName(name).isPresent()) {
                HubModels.Resolved known = byName.get(name);
                HubModels.Resolved resolved = known != null ? known : hub.resolve(job.tenant(), name, null);
                byName.put(name, resolved);
                byField.put(field.getKey(), resolved);
            }
        }
        return byField;
    }

    private JobStatus withInputs(Job job, InputResolver.Resolved found, Instant now)
            throws IOException, ModelUnavailableException {
        Map<String, HubModels.Resolved> models = hubModels(job);
        Map<String, String> commits = new TreeMap<>();
        models.forEach((field, resolved) -> commits.put(field, resolved.model().id()));
        JobStatus status = job.status()
                .change()
                .models(commits.isEmpty() ? null : commits)
                .inputs(found.names())
                .images(cache.images(job))
                .unreadableInput(found.unreadable().stream().findFirst().orElse(null))
                .cacheKey(found.unreadable().isEmpty() ? cache.key(job, found.contents(), models) : null)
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
