package dev.nexa.forge.api.dashboard;

import dev.nexa.forge.api.history.History;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Gathers what tells one job or run from another, and is not in its view. */
@Singleton
final class WorkContexts {
    private final History history;
    private final SearchRepository search;
    private final WorkStates states;

    /** {@code state} is from {@link WorkStates}, and {@code retryOf} is the job that was tried first. */
    record JobContext(
            String state,
            @Nullable String pipeline,
            @Nullable String step,
            @Nullable String retryOf) {}

    /**
     * The same for a run.
     *
     * @param cancelRequested stays true if a {@code finally} step then gives the run another status
     * @param parentId the job of which this is the inner run
     */
    record RunContext(
            String state,
            boolean cancelRequested,
            @Nullable String retryOf,
            @Nullable String parentId,
            @Nullable String outerRunId,
            List<DataFiles.DataFile> data) {}

    WorkContexts(History history, SearchRepository search, WorkStates states) {
        this.history = history;
        this.search = search;
        this.states = states;
    }

    JobContext of(Job job) {
        return new JobContext(
                states.of(job),
                job.label(Labels.PIPELINE).orElse(null),
                job.label(Labels.RUN).isPresent() ? RunJobs.keyOf(job) : null,
                original(job));
    }

    RunContext of(PipelineRun run) {
        Optional<String> parent = run.label(Labels.PARENT);
        return new RunContext(
                states.of(run),
                run.getSpec().cancel(),
                run.label(Labels.RETRY_OF).map(Names::toId).orElse(null),
                parent.map(Names::toId).orElse(null),
                parent.flatMap(name -> history.find(Job.class, run.tenant(), name))
                        .flatMap(job -> job.label(Labels.RUN))
                        .map(Names::toId)
                        .orElse(null),
                DataFiles.of(run.getSpec()));
    }

    private @Nullable String original(Job job) {
        return job.annotation(Annotations.RETRY_OF)
                .flatMap(uid -> search.findName(job.tenant(), uid))
                .map(Names::toId)
                .orElse(null);
    }
}
