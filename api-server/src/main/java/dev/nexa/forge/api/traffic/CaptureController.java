package dev.nexa.forge.api.traffic;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.views.CaptureView;
import dev.nexa.forge.views.FeedbackRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Serves an endpoint's captured chats and takes feedback. The chats outlive their endpoint, until they expire. */
@Controller("/api/endpoints/{name}")
@ExecuteOn(TaskExecutors.BLOCKING)
final class CaptureController {
    private final Resources resources;
    private final Captures captures;

    CaptureController(Resources resources, Captures captures) {
        this.resources = resources;
        this.captures = captures;
    }

    @Get("/captures")
    @Secured(Permissions.READ)
    @Describe("Lists an endpoint's captured chats, newest first, or its shadow's")
    List<CaptureView> list(Caller caller, String name, Page page, @QueryValue(defaultValue = "false") boolean shadow) {
        if (page.limit() > Captures.PAGE) {
            throw Problem.badRequest(
                    "'limit' may be at most " + Captures.PAGE + " here; `collect` takes a whole window");
        }
        return captures.newest(caller.tenant(), name, shadow, page.limit(), page.skip());
    }

    @Delete("/captures")
    @Secured(Permissions.MANAGE)
    @Describe("Deletes an endpoint's captured chats and their corrections")
    HttpStatus delete(Caller caller, String name) {
        captures.delete(caller.tenant(), name);
        return HttpStatus.NO_CONTENT;
    }

    @Post(value = "/feedback", consumes = MediaType.ALL)
    @Secured(Permissions.INFER)
    @Describe(value = "Takes a verdict or a correction for an answer", body = FeedbackRequest.class)
    FeedbackRequest feedback(Caller caller, String name, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        if (!caller.reaches(name)) {
            throw Problem.notFound("endpoint", name);
        }
        ModelEndpoint endpoint = Problem.find(resources, ModelEndpoint.class, "endpoint", caller.tenant(), name);
        FeedbackRequest feedback = RequestBodies.read(body, FeedbackRequest.class);
        captures.feedback(endpoint, feedback);
        return new FeedbackRequest(
                feedback.completionId(), requireNonNullElse(feedback.verdict(), FeedbackRequest.Verdict.BAD), null);
    }
}
