package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.api.tenants.Administrator;
import dev.nexa.forge.catalogue.BaseModelFile;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubName;
import dev.nexa.forge.host.hub.HubClient;
import dev.nexa.forge.host.hub.HubEnvironment;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.models.HubModels;
import dev.nexa.forge.platform.models.HubTokens;
import dev.nexa.forge.platform.models.ModelUnavailableException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.stages.ModelFields;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides which weights a name stands for in an attempt or an endpoint, and whether its tenant may have them. */
@Singleton
final class GrantedModels {
    private static final int MAX_BASE_MODEL_BYTES = 1 << 20;

    private final Attempts attempts;
    private final Resources resources;
    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Catalogue catalogue;
    private final HubModels hub;

    /** {@code hubFiles} is set for a model that the tenant's own token opens. */
    record Granted(CatalogueModel entry, @Nullable Weights hubFiles) {}

    GrantedModels(
            Attempts attempts,
            Artifacts artifacts,
            ArtifactStore store,
            Secrets secrets,
            Administrator administrator,
            ServerContext server) {
        this.attempts = attempts;
        this.resources = server.resources();
        this.artifacts = artifacts;
        this.store = store;
        this.catalogue = server.settings().catalogue();
        HubTokens tokens = HubTokens.in(secrets);
        this.hub = new HubModels(
                server.blobs(),
                server.settings(),
                administrator.aloneRunsCode()
                        ? tokens.withOwner(administrator.account(), HubEnvironment.current())
                        : tokens);
    }

    HubClient client(String tenant) {
        return hub.client(tenant);
    }

    /** The name is one of a job's parameters, or the base that a checkpoint records. */
    Granted find(Grant grant, String name) throws IOException {
        Optional<List<String>> served = GrantResolver.servedCheckpoints(resources, grant);
        Job job = served.isPresent() ? null : attempts.open(grant).job();
        Collection<String> inputs =
                job == null ? served.orElseThrow() : job.status().inputs().values();
        Optional<String> field = job == null ? Optional.empty() : fieldNaming(job, name);
        if (catalogue.hubName(name).isPresent()) {
            return onHub(grant.tenant(), name, job == null ? null : commit(job, field));
        }
        Optional<CatalogueModel> entry = catalogue.find(name);
        if (entry.isPresent()) {
            return new Granted(entry.get(), null);
        }
        Optional<String> input =
                job == null ? Optional.empty() : field.map(job.status().inputs()::get);
        if (input.isPresent()) {
            return stored(grant.tenant(), input.get());
        }
        if (inputs.contains(Names.fromId(name)) || isBaseOf(grant.tenant(), inputs, name)) {
            if (Problem.name(name)
                    .flatMap(found -> resources.get(Artifact.class, grant.tenant(), found))
                    .isPresent()) {
                return stored(grant.tenant(), name);
            }
            if (Names.isArtifactId(name)) {
                throw new Problem(
                        HttpStatus.NOT_FOUND, "the checkpoint's base, the artifact " + name + ", no longer exists");
            }
        }
        throw new Problem(HttpStatus.NOT_FOUND, NearMatch.unknown("model", name, catalogue.names()));
    }

    private Optional<String> fieldNaming(Job job, String name) {
        return ModelFields.named(Stages.get(job.getSpec().uses()), attempts.params(job)).entrySet().stream()
                .filter(field -> field.getValue().equals(name))
                .map(Map.Entry::getKey)
                .findFirst();
    }

    private static @Nullable String commit(Job job, Optional<String> field) {
        return field.map(requireNonNullElse(job.status().models(), Map.<String, String>of())::get)
                .flatMap(HubName::parse)
                .map(HubName::revision)
                .orElse(null);
    }

    private Granted onHub(String tenant, String name, @Nullable String commit) throws IOException {
        try {
            HubModels.Resolved resolved = hub.resolve(tenant, name, commit);
            boolean catalogued = catalogue.pinned().contains(resolved.entry());
            return new Granted(resolved.entry(), catalogued ? null : resolved.files());
        } catch (ModelUnavailableException e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }

    private Granted stored(String tenant, String artifact) throws IOException {
        Artifacts.Stored found = artifacts.find(tenant, Names.toId(artifact));
        return new Granted(
                CatalogueModel.ofArtifact(found.ref().id(), found.meta().hash()), null);
    }

    private boolean isBaseOf(String tenant, Collection<String> inputs, String name) throws IOException {
        for (String input : inputs) {
            if (resources.get(Artifact.class, tenant, input).isEmpty()) {
                continue;
            }
            Artifacts.Stored checkpoint = artifacts.find(tenant, Names.toId(input));
            if (checkpoint.meta().file(BaseModelFile.NAME).isPresent()) {
                try (InputStream content = store.open(checkpoint.ref(), BaseModelFile.NAME)) {
                    if (Json.SNAKE
                            .readTree(content.readNBytes(MAX_BASE_MODEL_BYTES))
                            .path("name")
                            .asText()
                            .equals(name)) {
                        return true;
                    }
                } catch (JsonProcessingException e) {
                    // The step reports a checkpoint that it cannot read.
                }
            }
        }
        return false;
    }
}
