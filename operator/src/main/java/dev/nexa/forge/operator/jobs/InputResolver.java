package dev.nexa.forge.operator.jobs;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.Samples;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.platform.models.BaseCheckpoints;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds the stored artifact behind each input of a Job, asking for a copy of those that are URIs. */
public final class InputResolver {
    /** An Artifact that is applied together with its Job may arrive a little after it. */
    private static final Duration WAIT_TIMEOUT = Duration.ofSeconds(30);

    private final Resources resources;
    private final ArtifactStore store;
    private final ModelIndex models;
    private final JobWaiters waiters;
    private final BaseCheckpoints bases;
    private final Installation installation;
    private final Clock clock;

    sealed interface Resolution {}

    /** {@code unreadable} says why Forge could not copy those that a remote worker may yet be able to read. */
    record Resolved(Map<String, String> names, Map<String, ArtifactMeta> contents, List<String> unreadable)
            implements Resolution {}

    record Pending(String message, @Nullable Instant until) implements Resolution {}

    record Unusable(String message) implements Resolution {}

    public InputResolver(
            Resources resources,
            ArtifactStore store,
            ModelIndex models,
            BaseCheckpoints bases,
            JobWaiters waiters,
            Installation installation,
            Clock clock) {
        this.bases = bases;
        this.installation = installation;
        this.resources = resources;
        this.store = store;
        this.models = models;
        this.waiters = waiters;
        this.clock = clock;
    }

    Resolution resolve(Job job) throws IOException, ModelUnavailableException {
        Stage<?> stage = Stages.get(job.getSpec().uses());
        Resolved found = new Resolved(new TreeMap<>(), new TreeMap<>(), new ArrayList<>());
        Resolution outcome = found;
        Map<String, String> inputs =
                Stages.inputsOf(job.getSpec(), installation.settings().benchmarks());
        inputs.values().removeIf(VolumeLocation::isOne);
        inputs.putAll(installation.validator().storedModels(job.getSpec()));
        Set<String> optional =
                stage.definition().optionalModels(Json.orEmpty(job.getSpec().params()));
        for (Map.Entry<String, String> input : inputs.entrySet()) {
            Port port = stage.input(input.getKey()).orElseGet(() -> Port.of(input.getKey(), ArtifactType.CHECKPOINT));
            ResourceKey artifact;
            try {
                artifact = new ResourceKey(job.tenant(), artifactName(job, port, input.getValue()));
            } catch (IllegalArgumentException e) {
                if (optional.contains(port.name())) {
                    continue;
                }
                return new Unusable("input '" + port.name() + "': " + e.getMessage());
            }
            // The job registers before it reads, so that no change falls between the two.
            waiters.add(artifact, ResourceKey.of(job));
            Resolution one = resolve(job, port, input.getValue(), artifact, found);
            if (one instanceof Pending) {
                outcome = one;
                continue;
            }
            waiters.remove(artifact, ResourceKey.of(job));
            if (one instanceof Unusable unusable) {
                return new Unusable("input '" + port.name() + "': " + unusable.message());
            }
        }
        return outcome;
    }

    private Resolution resolve(Job job, Port port, String input, ResourceKey key, Resolved found) throws IOException {
        Optional<Artifact> known = resources.get(Artifact.class, key.tenant(), key.name());
        if (known.isEmpty()) {
            return isCopied(input) ? requestCopy(key, port, input) : awaitResource(job, port, input);
        }
        Artifact artifact = known.get();
        ArtifactType type = artifact.getSpec().type();
        Phase phase = artifact.status().phase();
        if (!port.type().accepts(type)) {
            return new Unusable("needs a " + port.type().label() + ", but " + input + " is of type " + type.label());
        }
        if (phase == Phase.FAILED && (artifact.getSpec().reported() != null || isCopied(input))) {
            found.names().put(port.name(), artifact.name());
            found.unreadable().add("input '" + port.name() + "': " + artifact.whyUnreadable());
            return found;
        }
        if (phase == Phase.FAILED) {
            return new Unusable(String.valueOf(artifact.status().message()));
        }
        // An artifact that Forge itself stored needs no confirmation from its reconciler, which saves the step a wait.
        boolean trusted = phase == Phase.COMPLETED || artifact.getSpec().sourceJob() != null;
        Optional<ArtifactMeta> meta;
        try {
            meta = trusted ? store.find(ArtifactRef.of(artifact)) : Optional.empty();
        } catch (NewerFormatException e) {
            return new Unusable(String.valueOf(e.getMessage()));
        }
        if (meta.isPresent()) {
            found.names().put(port.name(), artifact.name());
            found.contents().put(port.name(), meta.get());
            return found;
        }
        if (phase != Phase.COMPLETED) {
            return new Pending("waiting for " + OutsideUris.shown(input) + " to be stored", null);
        }
        if (!isCopied(input)) {
            return new Unusable("the files of " + input + " are no longer in the artifact store");
        }
        resources.delete(Artifact.class, key.tenant(), key.name());
        return requestCopy(key, port, input);
    }

    /** An endpoint is named like a URI, but stands for an artifact that is stored already. */
    private static boolean isCopied(String input) {
        return InputCheck.isUri(input) && EndpointReference.nameIn(input).isEmpty();
    }

    private Resolution requestCopy(ResourceKey key, Port port, String uri) {
        resources.ensure(Artifact.of(
                Metadata.of(key.tenant(), key.name()), new ArtifactSpec(port.type(), uri, null, null, List.of())));
        return new Pending("waiting for " + OutsideUris.shown(uri) + " to be stored", null);
    }

    private Resolution awaitResource(Job job, Port port, String id) {
        Instant until = job.createdAt().plus(WAIT_TIMEOUT);
        return clock.instant().isBefore(until)
                ? new Pending("waiting for the artifact " + id + " to be created", until)
                : new Unusable("there is no artifact "
                        + (port.type() == ArtifactType.CHECKPOINT ? "or registered model " : "") + id);
    }

    /** Throws {@link IllegalArgumentException} for a model, a version or a tag that is not in the registry, and for a missing endpoint. */
    private String artifactName(Job job, Port port, String input) throws IOException, ModelUnavailableException {
        Optional<String> endpoint = EndpointReference.nameIn(input);
        if (endpoint.isPresent()) {
            return resources
                    .get(ModelEndpoint.class, job.tenant(), endpoint.get())
                    .map(found -> Optional.of(found.checkpoint())
                            .filter(name -> !name.isEmpty())
                            .orElseThrow(() -> new IllegalArgumentException(
                                    "the endpoint " + endpoint.get() + " has only a teacher, and no model")))
                    .orElseThrow(() -> new IllegalArgumentException("there is no endpoint " + endpoint.get()));
        }
        Optional<String> base =
                port.type() == ArtifactType.CHECKPOINT ? bases.of(job.tenant(), input) : Optional.empty();
        if (base.isPresent()) {
            return base.get();
        }
        if (Samples.exists(input)) {
            return Names.content(port.type(), input + Samples.entry(input).sha256(), true);
        }
        if (InputCheck.isUri(input)) {
            return reportedAt(job, port, input).orElseGet(() -> Names.copyOf(input, port.type(), job));
        }
        String name = Names.fromId(input);
        Optional<ModelReference> model = ModelReference.forInput(input, port.type());
        return model.isEmpty()
                ? name
                : models.resolve(
                                resources,
                                job.tenant(),
                                model.get(),
                                Optional.of(name).filter(Names::isName))
                        .orElse(name);
    }

    /** Returns the latest output that a worker reported at this URI, which keeps the lineage whole. */
    private Optional<String> reportedAt(Job job, Port port, String uri) {
        return resources.list(Artifact.class, job.tenant(), Map.of(Labels.REPORTED_URI, Names.ofUri(uri))).stream()
                .filter(artifact -> port.type().accepts(artifact.getSpec().type()))
                .max(Comparator.comparing(Artifact::createdAt))
                .map(Artifact::name);
    }
}
