package dev.nexa.forge.operator.children;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.operator.results.ReferenceResolver;
import dev.nexa.forge.operator.results.ResultStore;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.platform.storage.PipelineVersions;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The Jobs and runs that a Job makes: its parts, its inner run and its handler. */
public final class ChildJobs {
    private final Resources resources;
    private final ResultStore results;
    private final FanOutJobs parts;
    private final InnerRuns runs;
    private final Clock clock;

    public ChildJobs(Resources resources, ResultStore results, PipelineVersions versions, Clock clock) {
        this.resources = resources;
        this.results = results;
        this.parts = new FanOutJobs(resources, results);
        this.runs = new InnerRuns(resources, versions);
        this.clock = clock;
    }

    /**
     * Follows a composite job that has started. Its children have deterministic names, so they may be created before
     * its status is saved.
     */
    public JobStatus follow(Job job) throws IOException {
        Instant now = clock.instant();
        try {
            if (job.getSpec().forEach() != null) {
                return parts.fanOut(job, now);
            }
            return job.getSpec().pipeline() != null ? runs.follow(job, now) : parts.sharded(job, now);
        } catch (IllegalArgumentException e) {
            return JobPlanner.fail(job.status(), FailureReason.INPUT_MISSING, e.getMessage(), now);
        }
    }

    /** Starts the handler of a job that has ended, and gives its status with the costs that have come in since. */
    public JobStatus afterEnd(Job job) throws IOException {
        Optional<Part> handler = Part.handlerOf(job);
        if (handler.isPresent()
                && resources
                        .get(Job.class, job.tenant(), handler.get().jobName(job))
                        .isEmpty()) {
            start(job, handler.get());
        }
        JobStatus status = job.status();
        if (status.startedAt() == null) {
            return status;
        }
        Collection<Job> own = RunJobs.partsOf(resources, job).values();
        Optional<PipelineRun> run = job.getSpec().pipeline() == null ? Optional.empty() : runs.of(job);
        // What was being created as the job ended shows up only now.
        own.forEach(part -> Cancellation.of(resources, part));
        run.ifPresent(inner -> Cancellation.of(resources, inner));
        String cost = run.map(inner -> inner.status().costUsd()).orElseGet(() -> Dollars.text(RunJobs.cost(own)));
        return Dollars.parse(cost).compareTo(Dollars.parse(status.costUsd())) > 0
                ? status.change().costUsd(cost).build()
                : status;
    }

    private void start(Job job, Part handler) throws IOException {
        JobSpec template = JobSpecBuilder.builder(StepJobs.template(handler.asStep("")))
                .metadata(job.getSpec().metadata())
                .build();
        ObjectMeta metadata = metadata(job, handler.jobName(job), handler.field());
        ReferenceResolver resolver = new ReferenceResolver(job);
        try {
            JobSpec spec = resolver.fill(
                    template,
                    Json.object()
                            .set("item", results.of(job, true).put("step", "").put("run_id", "")));
            results.store(job, resolver.files());
            resources.ensure(Job.of(metadata, spec));
        } catch (IllegalArgumentException e) {
            // The Job is created anyway, so that its status shows why it did not run.
            metadata.getAnnotations().put(Annotations.REFUSED, String.valueOf(e.getMessage()));
            resources.ensure(Job.of(metadata, template));
        }
    }

    static ObjectMeta metadata(Job whole, String name, String part) {
        Map<String, String> labels = new HashMap<>(Map.of(Labels.PARENT, whole.name(), Labels.PART, part));
        Stream.of(Labels.PIPELINE, Labels.RUN, Labels.STEP, Labels.HOSTED)
                .forEach(key -> whole.label(key).ifPresent(value -> labels.put(key, value)));
        return Metadata.ownedBy(whole, name, labels);
    }

    /** Returns one of the jobs whose results these reused, if all of them were cache hits. */
    static @Nullable String cachedFrom(Collection<Job> jobs) {
        List<String> sources = jobs.stream()
                .map(job -> job.status().cachedFrom())
                .filter(Objects::nonNull)
                .sorted()
                .toList();
        return sources.isEmpty() || sources.size() < jobs.size() ? null : sources.get(0);
    }

    /** Returns what the parts wait for, if all that have not ended are waiting. */
    static @Nullable String awaited(Collection<Job> parts) {
        List<Job> unfinished =
                parts.stream().filter(part -> !part.status().phase().ended()).toList();
        return unfinished.stream().allMatch(part -> part.status().phase() == Phase.PENDING)
                ? unfinished.stream()
                        .filter(part -> part.status().message() != null)
                        .min(Comparator.comparing(Job::name))
                        .map(part -> part.status().message())
                        .orElse(null)
                : null;
    }
}
