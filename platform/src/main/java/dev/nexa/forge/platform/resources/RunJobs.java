package dev.nexa.forge.platform.resources;

import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineRun;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Finds the Jobs that a run or another Job owns. Those of a deleted owner of the same name, which may linger, are left out. */
public final class RunJobs {
    private RunJobs() {}

    /** Returns a run's Jobs by step id. A fallback or a handler is keyed by its {@link Part#key}. */
    public static Map<String, Job> byStep(Resources resources, PipelineRun run) {
        Map<String, Job> jobs = new HashMap<>();
        for (Job job : resources.list(Job.class, run.tenant(), Map.of(Labels.RUN, run.name()))) {
            if (job.hasOwnerReferenceFor(run.uid())) {
                jobs.put(keyOf(job), job);
            }
        }
        return jobs;
    }

    /** Returns the name of a run's Job among its steps. */
    public static String keyOf(Job job) {
        String step = job.label(Labels.STEP).orElse(Part.OF_RUN);
        return job.label(Labels.PART).map(part -> Part.key(step, part)).orElse(step);
    }

    /** Returns a fan-out's items, or a sharded Job's shards and their merging, by {@link Labels#PART}. */
    public static Map<String, Job> partsOf(Resources resources, Job whole) {
        Map<String, Job> parts = new HashMap<>();
        for (Job job : resources.list(Job.class, whole.tenant(), Map.of(Labels.PARENT, whole.name()))) {
            if (job.hasOwnerReferenceFor(whole.uid())) {
                job.label(Labels.PART).ifPresent(part -> parts.put(part, job));
            }
        }
        parts.keySet().removeAll(List.of(Part.ON_SUCCESS, Part.ON_FAILURE));
        return parts;
    }

    /** Returns the run that a Job belongs to, and then each run of which that one is a step. */
    public static List<PipelineRun> around(Resources resources, Job job) {
        List<PipelineRun> runs = new ArrayList<>();
        Optional<PipelineRun> next = runOf(resources, job);
        // Anyone with kubectl can write labels that lead in a circle.
        while (next.isPresent() && runs.size() <= PipelineRef.MAX_DEPTH) {
            runs.add(next.get());
            next = next.get()
                    .label(Labels.PARENT)
                    .flatMap(name -> resources.get(Job.class, job.tenant(), name))
                    .flatMap(step -> runOf(resources, step));
        }
        return runs;
    }

    public static BigDecimal cost(Collection<Job> jobs) {
        return Dollars.sum(jobs.stream().map(job -> Dollars.parse(job.status().costUsd())));
    }

    private static Optional<PipelineRun> runOf(Resources resources, Job job) {
        return job.label(Labels.RUN)
                .flatMap(name -> resources.lastSeen(PipelineRun.class, job.tenant(), name))
                .filter(run -> job.hasOwnerReferenceFor(run.uid())
                        || job.label(Labels.PARENT).isPresent());
    }
}
