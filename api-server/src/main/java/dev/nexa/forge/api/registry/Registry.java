package dev.nexa.forge.api.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.ModelRepository.Change;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.registry.ModelPointers;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.views.ModelVersionView;
import dev.nexa.forge.views.RegisteredModelView;
import io.micronaut.http.HttpStatus;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Manages tenants' models, which have immutable numbered versions and movable tags. */
@Singleton
public final class Registry {
    /** A version is also a step's result, which must stay small. */
    public static final int MAX_META_BYTES = 32 * 1024;

    private static final Logger LOG = LoggerFactory.getLogger(Registry.class);

    private final ModelTables tables;
    private final ModelIndex index;
    private final Artifacts artifacts;
    private final Resources resources;
    private final Clock clock;

    Registry(ModelTables tables, Artifacts artifacts, ServerContext serverContext) {
        this.tables = tables;
        this.index = new ModelIndex(serverContext.blobs());
        this.artifacts = artifacts;
        this.resources = serverContext.resources();
        this.clock = serverContext.clock();
    }

    /** A checkpoint that the model already has keeps its version, so registering is idempotent. */
    public ModelVersionView register(
            String tenant, String name, String checkpointId, JsonNode meta, @Nullable String jobId) throws IOException {
        if (!meta.isObject() || meta.toString().getBytes(UTF_8).length > MAX_META_BYTES) {
            throw new InvalidInputException("/meta", "must be a JSON object of at most " + MAX_META_BYTES + " bytes");
        }
        if (Problem.name(name)
                .flatMap(taken -> resources.get(Artifact.class, tenant, taken))
                .isPresent()) {
            throw new Problem(HttpStatus.CONFLICT, "'" + name + "' is an artifact's id, so it cannot name a model");
        }
        String id = requireComplete(tenant, checkpointId);
        Change change = tables.addVersion(tenant, name, id, meta, jobId, clock.instant());
        ModelVersionView version = tables.versionOf(tenant, name, id).orElseThrow();
        publish(change);
        return version;
    }

    /** Points the tag at the version, by default the latest, whose checkpoint must still be complete in the store. */
    public ModelVersionView promote(String tenant, String name, @Nullable Integer version, String tag)
            throws IOException {
        ModelVersionView target =
                find(tenant, new ModelReference(name, version == null ? ModelReference.LATEST : version.toString()));
        requireComplete(tenant, target.checkpointId());
        publish(tables.moveTag(tenant, name, tag, target.version(), clock.instant()));
        return numbered(versions(tenant, name), target.version());
    }

    void untag(String tenant, String name, String tag) throws IOException {
        requireModel(tenant, name);
        publish(tables.removeTag(tenant, name, tag)
                .orElseThrow(() -> Problem.notFound("tag", tag + " on the model " + name)));
    }

    /** Removes a version, unless it has a tag. Its checkpoint stays. */
    public boolean remove(String tenant, ModelVersionView version) throws IOException {
        Optional<Change> change = tables.removeVersion(tenant, version.name(), version.version());
        if (change.isPresent()) {
            publish(change.get());
        }
        return change.isPresent();
    }

    private static ModelVersionView numbered(List<ModelVersionView> versions, int number) {
        return versions.stream()
                .filter(version -> version.version() == number)
                .findFirst()
                .orElseThrow(() -> Problem.notFound("version", Integer.toString(number)));
    }

    ModelVersionView find(String tenant, ModelReference reference) {
        List<ModelVersionView> versions = versions(tenant, reference.name());
        try {
            return numbered(versions, pointers(versions).version(reference));
        } catch (IllegalArgumentException e) {
            throw new Problem(HttpStatus.NOT_FOUND, String.valueOf(e.getMessage()));
        }
    }

    boolean has(String tenant, String name) {
        return !tables.versions(tenant, name).isEmpty();
    }

    /** Returns a model's versions, oldest first. */
    List<ModelVersionView> versions(String tenant, String name) {
        requireModel(tenant, name);
        return tables.versions(tenant, name);
    }

    /** Returns the versions of all of the tenant's models. */
    public List<ModelVersionView> versions(String tenant) {
        return tables.versions(tenant, null);
    }

    List<RegisteredModelView> models(String tenant) {
        return versions(tenant).stream()
                .collect(Collectors.groupingBy(ModelVersionView::name, TreeMap::new, Collectors.toList()))
                .values()
                .stream()
                .map(versions -> {
                    ModelVersionView latest = versions.get(versions.size() - 1);
                    return new RegisteredModelView(
                            latest.name(),
                            latest.version(),
                            latest.checkpointId(),
                            pointers(versions).tags(),
                            latest.createdAt());
                })
                .toList();
    }

    /** Publishes the changes of a server that died, or could not reach the store, between its two writes. */
    void publishUnfinished() throws IOException {
        for (Change change : tables.unfinishedChanges()) {
            publish(change);
        }
    }

    @EventListener
    void start(ServerStartupEvent started) {
        try {
            publishUnfinished();
        } catch (IOException e) {
            LOG.warn("The registry's copy in the store is behind until a model is next used", e);
        }
    }

    /** Rewrites the store's copy until it matches the database, so that concurrent writers converge. */
    private void publish(Change change) throws IOException {
        ModelPointers written = null;
        for (ModelPointers now = current(change); !now.equals(written); now = current(change)) {
            index.put(change.tenant(), change.name(), now);
            written = now;
        }
        tables.endChange(change);
    }

    private ModelPointers current(Change change) {
        return pointers(tables.versions(change.tenant(), change.name()));
    }

    private void requireModel(String tenant, String name) {
        if (!has(tenant, name)) {
            throw Problem.notFound("registered model", name);
        }
    }

    private String requireComplete(String tenant, String checkpointId) throws IOException {
        ArtifactRef artifact = artifacts.find(tenant, checkpointId).ref();
        if (!ArtifactType.CHECKPOINT.accepts(artifact.type())) {
            throw Problem.badRequest("a model needs a checkpoint, but " + checkpointId + " is of type "
                    + artifact.type().label());
        }
        return artifact.id();
    }

    private static ModelPointers pointers(List<ModelVersionView> versions) {
        Map<String, Integer> tags = new TreeMap<>();
        versions.forEach(version -> version.tags().forEach(tag -> tags.put(tag, version.version())));
        List<String> checkpoints = new ArrayList<>();
        for (ModelVersionView version : versions) {
            checkpoints.addAll(Collections.nCopies(version.version() - 1 - checkpoints.size(), ""));
            checkpoints.add(version.checkpointId());
        }
        return new ModelPointers(checkpoints, tags);
    }
}
