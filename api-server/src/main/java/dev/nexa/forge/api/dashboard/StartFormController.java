package dev.nexa.forge.api.dashboard;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.management.OperatingSystemMXBean;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.tenants.Administrator;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.ModelMemory;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves what the form for a new run proposes, and what it is filled with to repeat an old one. */
@Controller("/api/dashboard")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class StartFormController {
    /** The rest of the memory is for activations. */
    private static final double WEIGHTS_SHARE = 2.0 / 3;

    private final Settings settings;
    private final Administrator administrator;
    private final History history;

    /** {@code memoryGb} is null where only a scheduler knows the machine, and then every model counts as fitting. */
    record TrainingMachine(boolean gpu, @Nullable Double memoryGb, List<TrainableModel> models) {}

    record TrainableModel(
            String name, boolean encoder, @Nullable Long parameters, boolean gated, boolean fits) {}

    record RunSource(
            String name,
            JsonNode spec,
            @Nullable JsonNode params,
            @Nullable Map<String, String> variants,
            boolean noCache) {}

    StartFormController(Settings settings, Administrator administrator, History history) {
        this.settings = settings;
        this.administrator = administrator;
        this.history = history;
    }

    @Get("/training-machine")
    @Describe("Gives the machine that a training gets by default, and the models that fit it")
    TrainingMachine machine() {
        ResourceRequest request = settings.resourcesFor(Stages.TRAIN, null);
        boolean here = administrator.aloneRunsCode() && !settings.scheduler().equals(JobSpec.SLURM);
        Optional<Double> gpuMemory = here ? Gpus.memoryGb() : Optional.empty();
        boolean gpu = here ? gpuMemory.isPresent() : request.gpus() > 0;
        Double memory =
                here ? Double.valueOf(gpuMemory.orElseGet(StartFormController::ownMemoryGb)) : request.memoryGb();
        Precision precision = gpu ? Precision.BF16 : Precision.FP32;
        List<TrainableModel> models = settings.catalogue().models().stream()
                .filter(model -> !model.outside())
                .map(model -> new TrainableModel(
                        model.name(),
                        isEncoder(model),
                        model.parameters().orElse(null),
                        model.about() != null && model.about().gated(),
                        memory == null
                                || ModelMemory.gib(model.parameters().orElse(0L), precision, isEncoder(model))
                                        <= WEIGHTS_SHARE * memory))
                .toList();
        return new TrainingMachine(gpu, memory, models);
    }

    @Get("/runs/{id}/source")
    @Describe("Gives the pipeline and the values that a run was started with")
    RunSource source(Caller caller, String id) {
        PipelineRunSpec run = history.run(caller.tenant(), id).getSpec();
        return new RunSource(
                run.pipelineName(),
                Json.CAMEL.valueToTree(run.pipeline()),
                run.params(),
                run.variants(),
                run.noCache());
    }

    /** Among the shipped models, only the encoders have no training defaults. */
    private static boolean isEncoder(CatalogueModel model) {
        return Catalogue.BUILT_IN
                .find(model.name())
                .filter(shipped -> shipped.trainDefaults() == null)
                .isPresent();
    }

    private static double ownMemoryGb() {
        return ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize()
                / (double) (1L << 30);
    }
}
