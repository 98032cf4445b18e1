package dev.nexa.forge.api.submissions;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.billing.Budgets;
import dev.nexa.forge.api.outbound.WebhookCheck;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Checkpoints;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.api.tenants.Administrator;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.RunRequest;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks work before it is accepted, beyond what validation can tell from the spec alone. */
@Singleton
public final class Admission {
    /** A resource must fit Kubernetes' 1.5 MB with its status, and a Job's body its 256 KiB of annotations. */
    private static final int MAX_JOB_BYTES = 128 << 10;

    private static final int MAX_PIPELINE_BYTES = 512 << 10;

    private final Resources resources;
    private final Checkpoints checkpoints;
    private final Secrets secrets;
    private final WebhookCheck webhooks;
    private final Budgets budgets;
    private final Catalogue catalogue;
    private final Administrator administrator;
    private final Artifacts artifacts;

    Admission(
            Resources resources,
            Checkpoints checkpoints,
            Secrets secrets,
            WebhookCheck webhooks,
            Budgets budgets,
            Settings settings,
            Administrator administrator,
            Artifacts artifacts) {
        this.artifacts = artifacts;
        this.resources = resources;
        this.checkpoints = checkpoints;
        this.secrets = secrets;
        this.webhooks = webhooks;
        this.budgets = budgets;
        this.catalogue = settings.catalogue();
        this.administrator = administrator;
    }

    /** Returns the spec that a flat body asks for, or throws {@link InvalidInputException}. */
    public JobSpec job(Caller caller, Stage<?> stage, ObjectNode body) {
        requireWithin(body, MAX_JOB_BYTES, "a job");
        JobSpec spec =
                JobBody.read(stage, body, input -> ownArtifact(caller, input).orElse(input), validator(caller, true));
        requireRunnable(spec, "");
        webhooks.require(caller.tenant(), spec.webhooks(), "");

        for (String name : spec.secrets()) {
            if (secrets.read(caller.tenant(), name).isEmpty()) {
                throw new InvalidInputException(
                        "/secrets",
                        "there is no secret '" + name + "' that steps may use; make it with `forge secret set`");
            }
        }
        return spec;
    }

    /** Validates as {@link PipelineValidator#check} does, and also requires the named artifacts to be the caller's. */
    public PipelineSpec pipeline(Caller caller, JsonNode spec, @Nullable JsonNode params, @Nullable String from) {
        return pipeline(caller, spec, params, from, null);
    }

    PipelineSpec pipeline(
            Caller caller,
            JsonNode spec,
            @Nullable JsonNode params,
            @Nullable String from,
            @Nullable Map<String, String> variants) {
        requireWithin(Json.array().add(spec).add(params), MAX_PIPELINE_BYTES, "a pipeline with its parameters");
        PipelineSpec checked = new PipelineValidator(validator(caller, false))
                .check(spec, params, from, requireNonNullElse(variants, Map.of()));
        for (PipelineWork work :
                PipelineWork.all(PipelineWork.chosen(checked, requireNonNullElse(variants, Map.of())))) {
            if (work.role() != PipelineWork.Role.VARIANT) {
                requireRunnable(StepJobs.template(work.step()), "/spec" + work.pointer());
            }
        }
        webhooks.require(caller.tenant(), checked.webhooks(), "/spec");
        webhooks.requireMlflow(caller.tenant(), checked.mlflow(), "/spec");
        return checked;
    }

    /** Rejects the job at submission, rather than after the hours that earlier steps may take. */
    private void requireRunnable(JobSpec job, String pointer) {
        Optional<Backend> backend = Stages.needsCluster(job);
        if (backend.isPresent() && administrator.aloneRunsCode() && Gpus.names().isEmpty()) {
            throw new InvalidInputException(pointer + "/backend", backend.get().whyNotLocal());
        }
    }

    /** Returns the run that a request asks for, checked. */
    public PipelineRunSpec run(Caller caller, RunRequest request) {
        JsonNode params = Json.SNAKE.valueToTree(request.params());
        PipelineSpecBuilder pipeline = PipelineSpecBuilder.builder(
                pipeline(caller, request.spec(), params, request.from(), request.variants()));
        Optional.ofNullable(request.budgetUsd()).ifPresent(pipeline::budgetUsd);
        Optional.ofNullable(request.project()).ifPresent(pipeline::project);
        pipeline.metadata(Metadata.notes(pipeline.metadata(), request.metadata()));
        return PipelineRunSpecBuilder.builder()
                .pipelineName(request.name())
                .pipeline(pipeline.build())
                .params(params)
                .from(request.from())
                .noCache(request.noCache())
                .variants(request.variants())
                .build();
    }

    /** Returns every stage that a run of the pipeline may reach. */
    public List<String> stagesOf(Caller caller, PipelineSpec spec) {
        return PipelineWork.all(spec).stream()
                .flatMap(work -> stagesOf(caller, StepJobs.template(work.step())).stream())
                .toList();
    }

    /** A stored pipeline can change before its step starts, so it counts as a command wherever the administrator can store one. */
    List<String> stagesOf(Caller caller, JobSpec job) {
        List<String> stages = new ArrayList<>();
        PipelineRef inner = job.pipeline();
        if (inner == null) {
            stages.add(job.uses());
        } else if (inner.spec() != null) {
            stages.addAll(stagesOf(caller, Schema.CAMEL.read(inner.spec(), PipelineSpec.class)));
        } else if (caller.tenant().equals(administrator.account())) {
            stages.add(Stages.COMMAND.name());
        }
        Part.handlers(job.onSuccess(), job.onFailure())
                .forEach(handler -> stages.addAll(stagesOf(caller, StepJobs.template(handler.asStep("")))));
        return stages;
    }

    /** Refuses to start these stages for one who may not run them, or who has no budget left. */
    public void requireMayStart(Caller caller, List<String> stages) {
        requireMayRun(caller, stages);
        budgets.requireRemainingBudget(caller.tenant());
    }

    public void requireMayRun(Caller caller, List<String> stages) {
        if (administrator.aloneRunsCode()
                && !caller.admin()
                && stages.stream().map(Stages::find).flatMap(Optional::stream).anyMatch(Stage::hasOpenPorts)) {
            throw new Problem(
                    HttpStatus.FORBIDDEN,
                    "in local mode a command, or a step in Python or Java, runs as the machine's owner, so only the administrator may run one"
                            + (caller.tenant().equals(administrator.account())
                                    ? ", or call a stored pipeline, which may hold one"
                                    : ""));
        }
    }

    /** In a pipeline, an earlier step may be what registers a model. */
    private WorkValidator validator(Caller caller, boolean modelsMustExist) {
        return new WorkValidator(
                catalogue,
                (input, type) ->
                        InputCheck.FORM.problem(input, type).or(() -> problem(caller, input, type, modelsMustExist)));
    }

    private Optional<String> problem(Caller caller, String input, ArtifactType wanted, boolean modelsMustExist) {
        if (InputCheck.isUri(input)) {
            return Optional.empty();
        }
        Optional<ArtifactType> type =
                artifact(caller, input).map(found -> found.getSpec().type());
        if (type.isPresent()) {
            return type.filter(given -> !wanted.accepts(given))
                    .map(given -> "needs a " + wanted.label() + ", but " + input + " is of type " + given.label());
        }
        if (ModelReference.forInput(input, wanted).isEmpty()) {
            return Optional.of(artifacts.whyAbsent(caller.tenant(), input));
        }
        return modelsMustExist ? modelProblem(caller, input) : Optional.empty();
    }

    private Optional<String> modelProblem(Caller caller, String reference) {
        try {
            String unused = checkpoints.resolve(caller.tenant(), reference);
            return Optional.empty();
        } catch (Problem missing) {
            return Optional.ofNullable(missing.getMessage());
        }
    }

    /** Returns the id behind a URI that a result gave for one of the tenant's artifacts. */
    private Optional<String> ownArtifact(Caller caller, String input) {
        String uri = input.replaceFirst("/$", "");
        return Optional.of(uri)
                .filter(text -> text.contains(":/"))
                .flatMap(text -> artifact(caller, text.substring(text.lastIndexOf('/') + 1)))
                .filter(artifact -> Stream.of(
                                artifact.getSpec().uri(), artifact.status().uri())
                        .anyMatch(known -> uri.equals(known) || (uri + "/").equals(known)))
                .map(Artifact::id);
    }

    private Optional<Artifact> artifact(Caller caller, String id) {
        return Problem.name(id).flatMap(name -> resources.get(Artifact.class, caller.tenant(), name));
    }

    private static void requireWithin(JsonNode body, int bytes, String what) {
        if (body.toString().getBytes(UTF_8).length > bytes) {
            throw new Problem(
                    HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                    what + " may have at most " + (bytes >> 10) + " KiB; upload large data and name it as an input");
        }
    }
}
