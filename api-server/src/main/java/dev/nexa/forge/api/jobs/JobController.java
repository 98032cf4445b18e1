package dev.nexa.forge.api.jobs;

import dev.nexa.forge.api.accounts.Caller;
import dev.nexa.forge.api.accounts.Roles;
import dev.nexa.forge.api.openapi.Describe;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.views.JobView;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.util.stream.Collectors;

/** Reads jobs. */
@Controller("/api/jobs")
@Secured(Roles.TENANT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class JobController {
    private final Resources resources;
    private final JobFeed feed;

    JobController(Resources resources, JobFeed feed) {
        this.resources = resources;
        this.feed = feed;
    }

    @Get("/{id}")
    @Describe("Gives a job")
    JobView get(Caller caller, String id) {
        Job job = find(caller, id);
        return JobView.of(job, feed.progress(job).orElse(null));
    }

    @Get(value = "/{id}/logs", produces = "text/plain;charset=utf-8")
    @Describe("Gives a job's log")
    String logs(Caller caller, String id, @QueryValue(defaultValue = "100000") int tail) throws IOException {
        if (tail < 0) {
            throw Problem.badRequest("tail must be at least 0");
        }
        return feed.log(find(caller, id), tail).stream()
                .map(line -> line + "\n")
                .collect(Collectors.joining());
    }

    private Job find(Caller caller, String id) {
        return Problem.find(resources, Job.class, "job", caller.tenant(), id);
    }
}
