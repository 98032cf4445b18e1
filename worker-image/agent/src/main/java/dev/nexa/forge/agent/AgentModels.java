package dev.nexa.forge.agent;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.hub.HubEnvironment;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** The model context of an agent, in an attempt and in an endpoint alike. */
class AgentModels implements ModelContext {
    private final Catalogue catalogue;
    private final Map<String, CatalogueModel> resolved = new ConcurrentHashMap<>();
    private final ApiClient server;
    private final ResourceRequest resources;
    private final Transfers transfers;
    private final Consumer<Progress> progress;
    private final Consumer<String> log;
    private volatile boolean usedGpu;

    AgentModels(
            List<CatalogueModel> models,
            ResourceRequest resources,
            ApiClient server,
            Consumer<Progress> progress,
            Consumer<String> log) {
        this.catalogue = new Catalogue(models);
        this.server = server;
        this.resources = resources;
        this.transfers = new Transfers(server, progress);
        this.progress = progress;
        this.log = log;
    }

    @Override
    public CatalogueModel model(String name) {
        return catalogue.find(name).orElseGet(() -> resolved.computeIfAbsent(name, this::resolve));
    }

    /** Only the server can say whether this tenant may have a model, even one that is already in the cache. */
    private CatalogueModel resolve(String name) {
        try {
            return server.get("/weights/entry?model=" + Transfers.encode(name), CatalogueModel.class);
        } catch (ApiClient.Refusal e) {
            throw e.isFinal() ? e : new StepFailure(FailureReason.MODEL_UNAVAILABLE, String.valueOf(e.getMessage()), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new StepFailure(FailureReason.CANCELLED, "interrupted while resolving the model " + name, e);
        }
    }

    @Override
    public void fetchWeights(CatalogueModel model, Path target) throws IOException, InterruptedException {
        transfers.downloadWeights(
                model.name(),
                model.hubModel().map(HubEnvironment.current()::cachedFolder).orElse(null),
                target);
    }

    @Override
    public Accelerator accelerator() {
        if (resources.gpus() > 0) {
            return Accelerator.REQUIRED;
        }
        return resources.gpu() == null ? Accelerator.IF_PRESENT : Accelerator.NONE;
    }

    @Override
    public int requestedGpus() {
        return resources.gpus();
    }

    @Override
    public Optional<JsonNode> fetchConfig(CatalogueModel model) throws InterruptedException {
        return transfers.fetchConfig(model.name());
    }

    @Override
    public void usesGpu() {
        usedGpu = true;
    }

    @Override
    public void progress(Progress latest) {
        progress.accept(latest);
    }

    @Override
    public void log(String line) {
        log.accept(line);
    }

    /** Requested GPUs are reserved, and so billed, whether or not they are used. */
    int gpus() {
        return Math.max(resources.gpus(), usedGpu ? 1 : 0);
    }
}
