package dev.nexa.forge.api.runs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Lists a run's steps together with the items of its fan-outs and the steps of its inner pipelines. */
@Singleton
public final class RunSteps {
    private static final int MAX_NESTED = 500;

    private final History history;
    private final ChangeFeed changes;
    private final RunViews views;
    private final JobFeed feed;

    /**
     * One job, or a step that got none.
     *
     * @param name such as {@code train}, {@code sweep.0} or {@code inner.train}
     * @param nested whether its cost is a part of another step's
     * @param composite whether the steps that follow it did its work
     */
    public record Step(String name, JobView job, boolean nested, boolean composite) {
        /** A composite step only repeats the results of its parts. */
        public JsonNode result() {
            return composite ? Json.object() : Json.orEmpty(job.result());
        }

        public boolean completed(Stage<?> stage) {
            return !composite && job.phase() == Phase.COMPLETED && job.jobType().equals(stage.name());
        }
    }

    /** {@code omission} says so if there are more steps than these. */
    public record Found(RunView run, List<Step> steps, Optional<String> omission) {}

    RunSteps(History history, ChangeFeed changes, RunViews views, JobFeed feed) {
        this.history = history;
        this.changes = changes;
        this.views = views;
        this.feed = feed;
    }

    public Found of(PipelineRun run) {
        changes.flush();
        RunView view = views.of(run);
        Walk walk = new Walk(run.tenant());
        view.steps().forEach((name, job) -> walk.add(name, job, false));
        return new Found(
                view,
                walk.steps,
                Optional.of("Only the first " + MAX_NESTED
                                + " items of fan-outs and steps of inner pipelines are included.")
                        .filter(note -> walk.isCut()));
    }

    private final class Walk {
        private final String tenant;
        private final List<Step> steps = new ArrayList<>();
        private int nestedSeen;

        Walk(String tenant) {
            this.tenant = tenant;
        }

        boolean isCut() {
            return nestedSeen > MAX_NESTED;
        }

        void add(String name, JobView job, boolean nested) {
            if (nested && ++nestedSeen > MAX_NESTED) {
                return;
            }
            Optional<Job> fanOut = Optional.ofNullable(job.jobId())
                    .flatMap(id -> history.find(Job.class, tenant, id))
                    .filter(found -> found.getSpec().forEach() != null);
            steps.add(new Step(name, job, nested, fanOut.isPresent() || job.innerRunId() != null));
            fanOut.ifPresent(whole -> addItems(name, whole));
            Optional.ofNullable(job.innerRunId())
                    .flatMap(id -> history.find(PipelineRun.class, tenant, id))
                    .ifPresent(
                            inner -> views.of(inner).steps().forEach((id, step) -> add(name + "." + id, step, true)));
        }

        /** Items start in order, so the first that is missing is the end. */
        private void addItems(String name, Job whole) {
            for (int index = 0; !isCut(); index++) {
                String child = Stages.childName(whole, whole.getSpec().uses(), String.valueOf(index));
                Optional<Job> item = history.find(Job.class, tenant, Names.toId(child));
                if (item.isEmpty()) {
                    return;
                }
                add(name + "." + index, feed.view(item.get()), true);
            }
        }
    }
}
