package dev.nexa.forge.api.estimates;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.submissions.Admission;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.views.BillingViews;
import dev.nexa.forge.views.RunRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Takes what a submission takes, checks it the same way, and starts nothing. */
@Controller("/api/estimates")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class EstimateController {
    private final Admission admission;
    private final Estimates estimates;
    private final ChangeFeed changes;

    EstimateController(Admission admission, Estimates estimates, ChangeFeed changes) {
        this.admission = admission;
        this.estimates = estimates;
        this.changes = changes;
    }

    @Post(value = "/jobs/{type}", consumes = MediaType.ALL)
    @Describe(value = "Estimates the cost of a job", body = JsonNode.class)
    BillingViews.Estimate job(Caller caller, String type, @Body @Nullable InputStream body) throws IOException {
        JobSpec job = admission.job(caller, Problem.stage(type), RequestBodies.tree(body));
        changes.flush();
        return estimates.of(caller.tenant(), job);
    }

    @Post(value = "/runs", consumes = MediaType.ALL)
    @Describe(value = "Estimates the cost of a run", body = RunRequest.class)
    BillingViews.RunEstimate run(Caller caller, @Body @Nullable InputStream body) throws IOException {
        PipelineRunSpec run = admission.run(caller, RequestBodies.read(body, RunRequest.class));
        changes.flush();
        return estimates.of(caller.tenant(), run);
    }
}
