package dev.nexa.forge.api.dashboard;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.JobView;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Serves jobs together with their contexts, and searches them. */
@Controller("/api/dashboard/jobs")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class JobContextController {
    private final History history;
    private final SearchRepository repository;
    private final ChangeFeed changes;
    private final JobFeed feed;
    private final WorkContexts contexts;

    record JobInContext(JobView job, WorkContexts.JobContext context) {}

    JobContextController(
            History history, SearchRepository repository, ChangeFeed changes, JobFeed feed, WorkContexts contexts) {
        this.history = history;
        this.repository = repository;
        this.changes = changes;
        this.feed = feed;
        this.contexts = contexts;
    }

    @Get
    @Describe(
            "Lists jobs with their pipelines and steps. `search` is text in an id, a pipeline, a step, a reason or a message")
    List<JobInContext> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String status,
            @QueryValue("job_type") @Nullable String jobType,
            @QueryValue("parent_id") @Nullable String parentId,
            @QueryValue @Nullable String search) {
        History.Filter filter = new History.Filter(
                Filters.phases(status),
                Filters.oneOf("job_type", jobType, Stages.names()),
                null,
                null,
                null,
                Filters.name(parentId),
                false);
        changes.flush();
        List<Job> jobs = Filters.given(search)
                .map(text -> matching(caller.tenant(), filter, text.strip(), page))
                .orElseGet(() -> history.list(Job.class, caller.tenant(), filter, page));
        return jobs.stream().map(this::view).toList();
    }

    @Get("/{id}")
    @Describe("Gives a job with its pipeline, its step and the job that it retries")
    JobInContext get(Caller caller, String id) {
        return view(history.job(caller.tenant(), id));
    }

    private List<Job> matching(String tenant, History.Filter filter, String text, Page page) {
        List<Phase> phases = filter.phases().isEmpty() ? List.of(Phase.values()) : filter.phases();
        return repository
                .searchJobs(
                        tenant,
                        phases.stream().map(Phase::label).toArray(String[]::new),
                        requireNonNullElse(filter.jobType(), ""),
                        requireNonNullElse(filter.parent(), ""),
                        Names.fromId(text.toLowerCase(Locale.ROOT)),
                        text,
                        new String(JsonStringEncoder.getInstance().quoteAsString(text)),
                        Labels.STEP,
                        page.limit(),
                        page.skip())
                .stream()
                .map(body -> Json.resource(body, Job.class))
                .toList();
    }

    private JobInContext view(Job job) {
        return new JobInContext(feed.view(job), contexts.of(job));
    }
}
