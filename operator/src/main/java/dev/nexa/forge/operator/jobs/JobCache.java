package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.platform.models.HubModels;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.StepCache;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reuses the result of an identical earlier job, as long as what it made is still there. */
public final class JobCache {
    private final Resources resources;
    private final ArtifactStore store;
    private final StepCache entries;
    private final Installation installation;

    public JobCache(Resources resources, ArtifactStore store, StepCache entries, Installation installation) {
        this.resources = resources;
        this.store = store;
        this.entries = entries;
        this.installation = installation;
    }

    /** Hashes everything that can change a result. Names and ids cannot, nor in most stages the machine. */
    String key(Job admitted, Map<String, ArtifactMeta> inputs, Map<String, HubModels.Resolved> hubModels) {
        JobSpec job = admitted.getSpec();
        Stage<?> stage = Stages.get(job.uses());
        WorkValidator validator = installation.validator();
        JsonNode params = validator.effectiveParams(job);
        ObjectNode facts = Json.object()
                .put("uses", stage.name())
                .put("code", stage.has(Trait.CACHED_BY_IMAGE) ? job.image() : installation.codeVersion())
                .put("hint", job.cacheHint())
                .set("params", params);
        Map<String, String> inPlace = VolumeLocation.among(job.in());
        if (!inPlace.isEmpty()) {
            facts.set("volumes", Json.CAMEL.valueToTree(inPlace));
        }
        // Only a hint can say that the files on a volume are still the same.
        if (!stage.definition().cacheable(params) || (!inPlace.isEmpty() && job.cacheHint() == null)) {
            // With a key of its own it shares no result and no journal, while its attempts still resume each other.
            facts.put("job", admitted.uid());
        }
        if (stage.has(Trait.CACHED_BY_MACHINE)) {
            facts.set("resources", Json.CAMEL.valueToTree(job.resources()));
        }
        ResourceRequest needs = installation.settings().resourcesFor(job);
        // Several GPUs choose another backend for a training.
        if (needs.nodeCount() > 1 || (needs.gpus() > 1 && Stages.trains(job))) {
            facts.put("nodes", needs.nodeCount()).put("gpus", needs.gpus());
        }
        if (needs.slurm() != null && stage.has(Trait.CACHED_BY_MACHINE)) {
            facts.put("partition", needs.slurm().partition());
        }
        if (needs.profile() != null) {
            // It may set variables and mount volumes.
            facts.put("profile", needs.profile());
        }
        job.secrets().forEach(facts.putArray("secrets")::add);
        ObjectNode hashes = facts.putObject("inputs");
        inputs.forEach((name, meta) -> hashes.put(name, meta.hash() + (meta.singleFile() ? "" : "/")));
        ArrayNode models = facts.putArray("models");
        validator.modelsOf(stage, params).forEach(model -> models.add(model.fingerprint()));
        hubModels.values().forEach(resolved -> models.add(resolved.entry().fingerprint()));
        return Sha256.of(Json.canonical(facts));
    }

    /** Resolves the Job's images once, for its status. Its Pods run them, and its cache entry is keyed by them. */
    @Nullable
    Map<String, String> images(Job job) {
        if (job.status().images() != null || Stages.has(job.getSpec(), Trait.CHANGES_REGISTRY)) {
            return job.status().images();
        }
        Map<String, String> images = installation.images().resolve(job);
        return images.isEmpty() ? null : images;
    }

    Optional<StepCache.Entry> find(Job job) throws IOException {
        if (!mayReuse(job)) {
            return Optional.empty();
        }
        Optional<StepCache.Entry> entry = entries.find(job.tenant(), entryKey(job));
        return entry.isPresent() && outputsExist(job, entry.get()) && stillServed(job, entry.get())
                ? entry
                : Optional.empty();
    }

    static boolean mayReuse(Job job) {
        return job.status().cacheKey() != null
                && !Boolean.FALSE.equals(job.getSpec().cache())
                && pinned(job)
                && !Stages.has(job.getSpec(), Trait.CHANGES_REGISTRY);
    }

    /** Returns whether the first job's latest attempt, if it completes, leaves an entry that the second finds. */
    static boolean fills(Job first, Job second) {
        return Objects.equals(first.status().cacheKey(), second.status().cacheKey())
                && first.tenant().equals(second.tenant())
                && !onCustomWorker(first)
                && entryKey(first).equals(entryKey(second));
    }

    /** The key covers Forge's code, and says nothing about what a tenant's custom worker does. */
    private static boolean onCustomWorker(Job job) {
        return job.status()
                .latestAttempt()
                .map(Attempt::remote)
                .filter(remote -> !remote.agent())
                .isPresent();
    }

    void remember(Job job) throws IOException {
        JobStatus status = job.status();
        if (onCustomWorker(job) || !pinned(job) || !installation.images().ranAsResolved(job)) {
            return;
        }
        entries.put(
                job.tenant(),
                entryKey(job),
                new StepCache.Entry(job.name(), Json.orEmpty(status.result()), status.outputs()));
    }

    /** Returns whether the key covers all the code that it runs. */
    private static boolean pinned(Job job) {
        return !Stages.runsWorkersOwnCode(job.getSpec())
                && JobImages.of(job).values().stream().allMatch(JobImages::isPinned);
    }

    private static String entryKey(Job job) {
        String key = requireNonNull(job.status().cacheKey());
        Map<String, String> images = JobImages.of(job);
        return images.isEmpty() ? key : Sha256.of(key + Json.canonical(Json.CAMEL.valueToTree(images)));
    }

    private boolean outputsExist(Job job, StepCache.Entry entry) throws IOException {
        for (String name : entry.outputs().values()) {
            Optional<Artifact> artifact = resources.get(Artifact.class, job.tenant(), name);
            try {
                if (artifact.isEmpty()
                        || store.find(ArtifactRef.of(artifact.get())).isEmpty()) {
                    return false;
                }
            } catch (NewerFormatException e) {
                return false;
            }
        }
        return true;
    }

    /** A deployment's real output is its endpoint, which a later deployment may have replaced. */
    private boolean stillServed(Job job, StepCache.Entry entry) {
        if (!Stages.has(job.getSpec(), Trait.STARTS_ENDPOINT) || !entry.result().hasNonNull("endpoint")) {
            return true;
        }
        // A canary's step runs again, as its endpoint names the deployment only once it has been promoted.
        return resources
                .get(
                        ModelEndpoint.class,
                        job.tenant(),
                        entry.result().get("endpoint").asText())
                .filter(endpoint ->
                        entry.outputs().containsValue(endpoint.getSpec().deployment()))
                .filter(endpoint -> Objects.equals(
                        endpoint.getSpec().resources(), job.getSpec().resources()))
                .filter(endpoint -> endpoint.status().phase() != Phase.FAILED)
                .filter(endpoint -> Names.inferenceUrl(installation.publicUrl(), endpoint)
                        .equals(entry.result().path("inference_url").asText()))
                .isPresent();
    }
}
