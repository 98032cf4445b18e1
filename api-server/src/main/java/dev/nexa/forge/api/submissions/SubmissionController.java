package dev.nexa.forge.api.submissions;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.stages.AuditParams;
import dev.nexa.forge.stages.DeployParams;
import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.GenerateParams;
import dev.nexa.forge.stages.PredictParams;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.views.JobView;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Starts single jobs. Each of the six stages has three routes, which are the same. */
@Controller
@Secured(Permissions.WRITE)
@ExecuteOn(TaskExecutors.BLOCKING)
final class SubmissionController {
    private final Submissions submissions;

    SubmissionController(Submissions submissions) {
        this.submissions = submissions;
    }

    @Post(
            uris = {"/generate", "/api/generate", "/api/jobs/generate"},
            consumes = MediaType.ALL)
    @Describe(value = "Has a teacher write a dataset", body = GenerateParams.class)
    JobView generate(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.GENERATE, body);
    }

    @Post(
            uris = {"/audit", "/api/audit", "/api/jobs/audit"},
            consumes = MediaType.ALL)
    @Describe(value = "Flags a dataset's bad rows", body = AuditParams.class)
    JobView audit(Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.AUDIT, body);
    }

    @Post(
            uris = {"/distill", "/api/distill", "/api/jobs/distill"},
            consumes = MediaType.ALL)
    @Describe(value = "Turns a dataset into training rows", body = DistillParams.class)
    JobView distill(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.DISTILL, body);
    }

    @Post(
            uris = {"/train", "/api/train", "/api/jobs/train"},
            consumes = MediaType.ALL)
    @Describe(value = "Fine-tunes a model", body = TrainParams.class)
    JobView train(Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.TRAIN, body);
    }

    @Post(
            uris = {"/evaluate", "/api/evaluate", "/api/jobs/evaluate"},
            consumes = MediaType.ALL)
    @Describe(value = "Scores a checkpoint", body = EvaluateParams.class)
    JobView evaluate(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.EVALUATE, body);
    }

    @Post(
            uris = {"/deploy", "/api/deploy", "/api/jobs/deploy"},
            consumes = MediaType.ALL)
    @Describe(value = "Serves a checkpoint", body = DeployParams.class)
    JobView deploy(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.DEPLOY, body);
    }

    @Post(
            uris = {"/predict", "/api/predict", "/api/jobs/predict"},
            consumes = MediaType.ALL)
    @Describe(value = "Adds a model's prediction to every row of a dataset", body = PredictParams.class)
    JobView predict(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Stages.PREDICT, body);
    }

    @Post(value = "/api/jobs/{type}", consumes = MediaType.ALL)
    @Describe(value = "Starts a job of any stage, such as command, register or promote", body = JsonNode.class)
    JobView any(
            Caller caller,
            String type,
            @Header(Submissions.KEY_HEADER) @Nullable String key,
            @Body @Nullable InputStream body)
            throws IOException {
        return submit(caller, key, Problem.stage(type), body);
    }

    private JobView submit(Caller caller, @Nullable String key, Stage<?> stage, @Nullable InputStream body)
            throws IOException {
        return JobView.of(submissions.job(caller, key, stage, RequestBodies.tree(body)), null);
    }
}
