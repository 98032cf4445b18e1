package dev.nexa.forge.api.jobs;

import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.JobView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Lists, reads, cancels, pauses and retries jobs. */
@Controller
@ExecuteOn(TaskExecutors.BLOCKING)
final class JobController {
    private final Resources resources;
    private final History history;
    private final ChangeFeed changes;
    private final Submissions submissions;
    private final JobFeed feed;

    JobController(Resources resources, History history, ChangeFeed changes, Submissions submissions, JobFeed feed) {
        this.resources = resources;
        this.history = history;
        this.changes = changes;
        this.submissions = submissions;
        this.feed = feed;
    }

    @Get("/api/jobs")
    @Secured(Permissions.READ)
    @Describe("Lists jobs, newest first")
    List<JobView> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String status,
            @QueryValue("job_type") @Nullable String jobType,
            @QueryValue @Nullable String pipeline,
            @QueryValue("run_id") @Nullable String runId,
            @QueryValue("parent_id") @Nullable String parentId,
            @QueryValue(defaultValue = "false") boolean exhausted) {
        History.Filter filter = new History.Filter(
                Filters.phases(status),
                Filters.oneOf("job_type", jobType, Stages.names()),
                Filters.given(pipeline).orElse(null),
                Filters.name(runId),
                null,
                Filters.name(parentId),
                exhausted);
        changes.flush();
        return history.list(Job.class, caller.tenant(), filter, page).stream()
                .map(feed::view)
                .toList();
    }

    @Get("/api/job-counts")
    @Secured(Permissions.READ)
    @Describe("Counts all jobs by status")
    Map<String, Long> counts(Caller caller) {
        changes.flush();
        return history.countJobs(caller.tenant());
    }

    @Get(uris = {"/api/jobs/{id}", "/status/{id}", "/api/status/{id}"})
    @Secured(Permissions.READ)
    @Describe("Gives a job")
    JobView get(Caller caller, String id) {
        return feed.view(history.job(caller.tenant(), id));
    }

    @Post(value = "/api/jobs/{id}/cancel", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Cancels a job, unless it has ended")
    JobView cancel(Caller caller, String id) {
        Cancellation.of(resources, history.job(caller.tenant(), id));
        return get(caller, id);
    }

    @Post(value = "/api/jobs/{id}/pause", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Keeps a job from beginning another attempt or item")
    JobView pause(Caller caller, String id) {
        return paused(caller, id, true);
    }

    @Post(value = "/api/jobs/{id}/resume", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Lets a paused job go on")
    JobView resume(Caller caller, String id) {
        return paused(caller, id, false);
    }

    @Post(value = "/api/jobs/{id}/retry", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Starts a new job like one that failed or was cancelled")
    JobView retry(Caller caller, String id, @Header(Submissions.KEY_HEADER) @Nullable String key) {
        return feed.view(submissions.retry(caller, key, history.job(caller.tenant(), id)));
    }

    private JobView paused(Caller caller, String id, boolean paused) {
        Job job = history.job(caller.tenant(), id);
        job.label(Labels.RUN).or(() -> job.label(Labels.PARENT)).ifPresent(whole -> {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    job.id() + " is a part of " + Names.toId(whole) + ", and is paused and resumed with it");
        });
        Pause.set(resources, job, paused);
        return get(caller, id);
    }
}
