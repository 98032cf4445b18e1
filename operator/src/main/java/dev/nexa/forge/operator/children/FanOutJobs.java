package dev.nexa.forge.operator.children;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.operator.results.JsonFile;
import dev.nexa.forge.operator.results.ReferenceResolver;
import dev.nexa.forge.operator.results.ResultStore;
import dev.nexa.forge.operator.results.StoredResult;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.resources.ForEach;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs a fan-out's items, or a sharded job's shards and then their merging, as Jobs of their own. */
record FanOutJobs(Resources resources, ResultStore results) {
    private static final String MERGE = "merge";
    private static final int DEFAULT_WINDOW = 100;
    /** A wide fan-out saves its progress this many times, and not for each item. */
    private static final int STEPS_OF_PROGRESS = 100;

    /** Throws {@link IllegalArgumentException} where the items cannot be had, or one lacks what the step refers to. */
    JobStatus fanOut(Job job, Instant now) throws IOException {
        ForEach fanOut = requireNonNull(job.getSpec().forEach());
        Map<String, Job> parts = RunJobs.partsOf(resources, job);
        JsonNode items = results.items(job);
        JobSpec template = JobSpecBuilder.builder(ofPart(job)).forEach(null).build();
        if (parts.isEmpty()) {
            requireFit(template, items);
        }
        FanOutPlanner.Plan plan = FanOutPlanner.plan(
                job.getSpec(),
                items.size(),
                requireNonNullElse(fanOut.parallelism(), DEFAULT_WINDOW),
                requireNonNullElse(fanOut.tolerate(), 0),
                parts);
        for (int index : plan.start()) {
            ReferenceResolver resolver = new ReferenceResolver(job);
            JobSpec spec = resolver.fill(template, StepJobs.itemScope(items, index));
            results.store(job, resolver.files());
            start(job, String.valueOf(index), spec);
        }
        JobStatus status = follow(job, plan, parts, "item", items.size(), now);
        return plan.ending() == Phase.COMPLETED
                ? gathered(job, status, parts, items.size(), plan.failed().size(), now)
                : status;
    }

    JobStatus sharded(Job job, Instant now) {
        int count = requireNonNull(job.getSpec().shards());
        Map<String, Job> parts = RunJobs.partsOf(resources, job);
        JobSpec whole = JobSpecBuilder.builder(ofPart(job)).shards(null).build();
        FanOutPlanner.Plan plan = FanOutPlanner.plan(job.getSpec(), count, count, 0, parts);
        plan.start().forEach(index -> start(job, String.valueOf(index), Shards.part(whole, index, count)));
        JobStatus status = follow(job, plan, parts, "shard", count, now);
        if (plan.ending() != Phase.COMPLETED) {
            return status;
        }
        Job merge = parts.get(MERGE);
        if (merge == null && job.getSpec().cancel()) {
            return JobPlanner.cancel(status, now);
        }
        if (merge == null && !job.getSpec().paused()) {
            start(
                    job,
                    MERGE,
                    Shards.merge(
                            whole,
                            IntStream.range(0, count)
                                    .mapToObj(index -> Names.toId(requireNonNull(parts.get(String.valueOf(index)))
                                            .status()
                                            .outputs()
                                            .getOrDefault("dataset", "")))
                                    .toList()));
        }
        if (merge == null || !merge.status().phase().ended()) {
            return status;
        }
        JobStatus merged = merge.status();
        return JobPlanner.end(
                status.change()
                        .result(merged.result())
                        .outputs(merged.outputs())
                        .cachedFrom(ChildJobs.cachedFrom(parts.values()))
                        .build(),
                merged.phase(),
                merged.reason(),
                merged.phase() == Phase.FAILED ? "merging the shards failed: " + merged.message() : merged.message(),
                now);
    }

    /**
     * Propagates a cancellation or a pause to the children, and returns the parent's status. The caller ends the parent
     * if they all completed.
     */
    private JobStatus follow(
            Job job, FanOutPlanner.Plan plan, Map<String, Job> parts, String noun, int count, Instant now) {
        for (Job part : parts.values()) {
            if (plan.stop()) {
                Cancellation.of(resources, part);
            } else {
                Pause.set(resources, part, job.getSpec().paused());
            }
        }
        Progress progress = Progress.of(
                plan.failed().isEmpty()
                        ? "running"
                        : "running, " + plan.failed().size() + " failed",
                plan.done(),
                count,
                noun + "s");
        String message = job.getSpec().paused() ? "paused" : ChildJobs.awaited(parts.values());
        if (count > STEPS_OF_PROGRESS
                && plan.ending() == null
                && plan.done() < parts.size()
                && !job.getSpec().paused()
                && !plan.stop()
                && progressIsCurrent(job.status(), progress, message)) {
            return job.status();
        }
        JobStatus status = job.status()
                .change()
                .costUsd(Dollars.text(RunJobs.cost(parts.values())))
                .progress(progress)
                .message(message)
                .build();
        if (plan.ending() == Phase.CANCELLED) {
            return JobPlanner.cancel(status, now);
        }
        if (plan.ending() != Phase.FAILED) {
            return status;
        }
        Job first = plan.failed().get(0);
        String fate = first.status().phase() == Phase.FAILED
                ? " failed: " + first.status().message()
                : " was cancelled";
        return JobPlanner.fail(
                status,
                FailureReason.STEP_FAILED,
                noun + " " + first.label(Labels.PART).orElseThrow() + " (" + first.id() + ")" + fate,
                now);
    }

    private JobStatus gathered(Job job, JobStatus status, Map<String, Job> parts, int count, int failures, Instant now)
            throws IOException {
        ArrayNode all = Json.array();
        long bytes = 0;
        for (int index = 0; index < count && bytes <= LargeResults.MAX_BYTES; index++) {
            Job part = requireNonNull(parts.get(String.valueOf(index)));
            boolean completed = part.status().phase() == Phase.COMPLETED;
            all.add(completed ? results.result(part) : null);
            bytes += JsonFile.size(all.get(index));
        }
        // The count includes the brackets and the commas.
        if (bytes + count + 1 > LargeResults.MAX_BYTES) {
            return JobPlanner.fail(
                    status,
                    FailureReason.INVALID_OUTPUT,
                    "the items' results come to more than " + (LargeResults.MAX_BYTES >> 20)
                            + " MiB; write large data as outputs",
                    now);
        }
        StoredResult stored = StoredResult.of(job, all, Map.of());
        results.store(job, stored.files());
        return JobPlanner.end(
                status.change()
                        .result(stored.result())
                        .outputs(stored.outputs())
                        .cachedFrom(ChildJobs.cachedFrom(parts.values()))
                        .build(),
                Phase.COMPLETED,
                null,
                failures == 0 ? null : failures + " of " + count + " items failed, which is tolerated",
                now);
    }

    /** Checks every item's references before any item has cost anything. */
    private static void requireFit(JobSpec template, JsonNode items) {
        List<Reference> references = StepJobs.references(template);
        for (int index = 0; index < items.size(); index++) {
            try {
                ReferenceResolver.requireValues(references, StepJobs.itemScope(items, index), template.values());
            } catch (IllegalArgumentException e) {
                throw new IllegalArgumentException("item " + index + ": " + e.getMessage(), e);
            }
        }
    }

    /** Returns the spec for a child, without the fields that apply only to the parent. */
    private static JobSpec ofPart(Job whole) {
        return JobSpecBuilder.builder(whole.getSpec())
                .delay(null)
                .onSuccess(null)
                .onFailure(null)
                .webhooks(null)
                .expireAfter(null)
                .build();
    }

    private void start(Job whole, String part, JobSpec spec) {
        resources.ensure(Job.of(ChildJobs.metadata(whole, Stages.childName(whole, spec.uses(), part), part), spec));
    }

    private static boolean progressIsCurrent(JobStatus saved, Progress progress, @Nullable String message) {
        Progress told = saved.progress();
        return told != null
                && told.activity().equals(progress.activity())
                && Objects.equals(saved.message(), message)
                && (progress.done() - told.done()) * STEPS_OF_PROGRESS < progress.total();
    }
}
