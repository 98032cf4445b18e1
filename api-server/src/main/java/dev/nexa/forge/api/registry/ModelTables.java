package dev.nexa.forge.api.registry;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.registry.ModelRepository.Change;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.ModelVersionView;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Changes the registry's tables. Each write commits with a {@link Change}, which stays until the store's copy has it. */
@Singleton
class ModelTables {
    private final ModelRepository repository;

    ModelTables(ModelRepository repository) {
        this.repository = repository;
    }

    /** Gives the checkpoint the next version number, unless the model has it already. */
    @Transactional
    Change addVersion(
            String tenant, String name, String checkpointId, JsonNode meta, @Nullable String jobId, Instant now) {
        do {
            repository.addVersion(tenant, name, checkpointId, meta.toString(), jobId, now);
        } while (versionOf(tenant, name, checkpointId).isEmpty());
        return beginChange(tenant, name);
    }

    @Transactional
    Change moveTag(String tenant, String name, String tag, int version, Instant now) {
        repository.upsertTag(tenant, name, tag, version, now);
        return beginChange(tenant, name);
    }

    /** Returns nothing if the model has no such tag. */
    @Transactional
    Optional<Change> removeTag(String tenant, String name, String tag) {
        return repository.deleteTag(tenant, name, tag) == 0 ? Optional.empty() : Optional.of(beginChange(tenant, name));
    }

    /** Returns nothing if the version has a tag. */
    @Transactional
    Optional<Change> removeVersion(String tenant, String name, int version) {
        return repository.clearVersion(tenant, name, version) == 0
                ? Optional.empty()
                : Optional.of(beginChange(tenant, name));
    }

    /** Returns one model's versions, or with no name every model's, by name and then oldest first. */
    List<ModelVersionView> versions(String tenant, @Nullable String name) {
        return repository.findVersions(tenant, name).stream()
                .map(row -> new ModelVersionView(
                        row.name(),
                        row.version(),
                        row.name() + "@" + row.version(),
                        row.checkpoint(),
                        row.tags() == null ? List.of() : List.of(row.tags().split(" ", -1)),
                        Json.parse(row.meta()),
                        row.job(),
                        row.createdAt()))
                .toList();
    }

    Optional<ModelVersionView> versionOf(String tenant, String name, String checkpointId) {
        return versions(tenant, name).stream()
                .filter(version -> version.checkpointId().equals(checkpointId))
                .findFirst();
    }

    void endChange(Change change) {
        repository.deleteById(change.id());
    }

    List<Change> unfinishedChanges() {
        return repository.findAll();
    }

    private Change beginChange(String tenant, String name) {
        return repository.save(new Change(UUID.randomUUID().toString(), tenant, name));
    }
}
