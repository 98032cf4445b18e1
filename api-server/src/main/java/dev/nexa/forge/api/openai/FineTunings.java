package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.openai.StoredObjects.StoredFile;
import dev.nexa.forge.api.openai.StoredObjects.StoredFineTuning;
import dev.nexa.forge.api.openai.StoredObjects.StoredPause;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.submissions.Admission;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.TrainStage;
import dev.nexa.forge.views.RunRequest;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Starts, finds and pauses fine-tuning jobs. */
@Singleton
final class FineTunings {
    private final StoredObjects objects;
    private final OpenAiFiles files;
    private final Submissions submissions;
    private final Admission admission;
    private final History history;
    private final Resources resources;
    private final Catalogue catalogue;
    private final Clock clock;

    FineTunings(
            StoredObjects objects,
            OpenAiFiles files,
            Submissions submissions,
            Admission admission,
            History history,
            Resources resources,
            Settings settings,
            Clock clock) {
        this.objects = objects;
        this.files = files;
        this.submissions = submissions;
        this.admission = admission;
        this.history = history;
        this.resources = resources;
        this.catalogue = settings.catalogue();
        this.clock = clock;
    }

    FineTuning get(String tenant, String id) {
        return withRun(
                tenant,
                objects.find(StoredFineTuning.class, tenant, id)
                        .orElseThrow(() -> Problem.notFound("fine-tuning job", id)));
    }

    FineTuning withRun(String tenant, StoredFineTuning stored) {
        PipelineRun run = history.run(tenant, FineTuningIds.of(stored.id()).run());
        return new FineTuning(stored, run, history.jobsOf(run));
    }

    /** Returns the job that makes the model of this name. */
    Optional<StoredFineTuning> ofModel(String tenant, String model) {
        return FineTuningIds.ofModel(model)
                .flatMap(ids -> objects.find(StoredFineTuning.class, tenant, ids.job()))
                .filter(job -> job.fineTunedModel().equals(model));
    }

    FineTuning start(Caller caller, @Nullable String idempotencyKey, FineTuningRequest request) throws IOException {
        String tenant = caller.tenant();
        if (request.integrations() != null && !request.integrations().isEmpty()) {
            throw new InvalidInputException("/integrations", "Forge reports to no integration");
        }
        OpenAiMetadata.check(request.metadata());
        FineTuningMethod method = FineTuningMethod.of(request.method(), request.hyperparameters());
        Optional<FineTuning> parent = parent(tenant, request.model());
        String base = parent.map(job -> job.stored().base()).orElse(request.model());
        // The pipeline names the endpoint after the run, and the run's name follows from the key.
        String key = requireNonNullElse(idempotencyKey, UUID.randomUUID().toString());
        Submissions.Request submission = new Submissions.Request(caller, key, Json.SNAKE.valueToTree(request));
        FineTuningIds ids = FineTuningIds.of(Names.submitted("run", tenant, key));
        StoredFineTuning job = new StoredFineTuning(
                ids.job(),
                request.model(),
                base,
                ids.model(base, tenant, request.suffix()),
                request.trainingFile(),
                request.validationFile(),
                method,
                request.seed(),
                request.metadata());
        String start = parent.flatMap(FineTuning::result)
                .map(TrainStage.Result::checkpointId)
                .orElse(base);
        RunRequest run = FineTuningPipeline.of(job, start, dataset(tenant, request), catalogue);
        submissions.run(submission, () -> admission.run(caller, run));
        objects.add(tenant, job);
        return get(tenant, job.id());
    }

    void setPaused(FineTuning job, boolean paused) {
        PipelineRun run = job.run();
        if (run.status().phase().ended() || run.getSpec().cancel()) {
            throw Problem.badRequest(job.stored().id() + " has ended: its status is " + job.status());
        }
        if (run.getSpec().paused() != paused) {
            Pause.set(resources, run, paused);
            objects.add(
                    run.tenant(),
                    new StoredPause(UUID.randomUUID().toString(), job.stored().id(), clock.instant(), paused));
        }
    }

    /** Returns the job whose model is trained further, or nothing for a base model. */
    private Optional<FineTuning> parent(String tenant, String model) {
        if (model.startsWith("ft:")) {
            return Optional.of(ofModel(tenant, model)
                    .map(stored -> withRun(tenant, stored))
                    .filter(FineTuning::succeeded)
                    .orElseThrow(() -> new InvalidInputException("/model", "there is no fine-tuned model " + model)));
        }
        if (catalogue.isStored(model)
                || catalogue.find(model).filter(CatalogueModel::outside).isPresent()) {
            throw new InvalidInputException(
                    "/model", "must be a model with weights in the catalogue or on the Hub, or a fine-tuned model");
        }
        catalogue.problem(model).ifPresent(problem -> {
            throw new InvalidInputException("/model", problem);
        });
        return Optional.empty();
    }

    private String dataset(String tenant, FineTuningRequest request) throws IOException {
        StoredFile training = files.input(tenant, "training_file", request.trainingFile(), OpenAiFiles.FINE_TUNE);
        String validation = request.validationFile();
        return validation == null
                ? training.artifactId()
                : files.withValidation(
                        tenant, training, files.input(tenant, "validation_file", validation, OpenAiFiles.FINE_TUNE));
    }
}
