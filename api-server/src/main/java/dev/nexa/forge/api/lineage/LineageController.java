package dev.nexa.forge.api.lineage;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.artifacts.ArtifactViews;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Registry;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.views.LineageView;
import dev.nexa.forge.views.ModelVersionView;
import dev.nexa.forge.views.VerificationView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Walks and checks the lineage of an artifact, a job, an endpoint or a registered model. */
@Controller("/api/lineage/{id}")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class LineageController {
    private final Resources resources;
    private final LineageRoots subjects;
    private final Registry registry;
    private final Verifier verifier;
    private final Ancestry ancestry;

    LineageController(
            Resources resources, LineageRoots subjects, Registry registry, Verifier verifier, Ancestry ancestry) {
        this.ancestry = ancestry;
        this.resources = resources;
        this.subjects = subjects;
        this.registry = registry;
        this.verifier = verifier;
    }

    @Get
    @Describe("Gives all that it was made from, and all that was made from it")
    LineageView walk(Caller caller, String id) {
        LineageGraph graph = ancestry.graph(caller.tenant());
        LineageRoots.Found found = subjects.of(caller.tenant(), id, graph);
        List<ModelVersionView> versions = registry.versions(caller.tenant());
        List<ModelEndpoint> endpoints = resources.list(ModelEndpoint.class, caller.tenant(), Map.of());
        Function<String, LineageView.Node> node = name -> node(name, graph, versions, endpoints);
        Predicate<String> other = name -> !found.artifacts().contains(name);
        return new LineageView(
                id,
                found.artifacts().stream().map(node).toList(),
                found.withAncestors(graph).stream().filter(other).map(node).toList(),
                graph.descendants(found.artifacts()).stream()
                        .filter(other)
                        .map(node)
                        .toList());
    }

    @Get("/verify")
    @Describe("Hashes every file of it, and of all that it was made from, again")
    VerificationView verify(Caller caller, String id) throws IOException {
        LineageGraph graph = ancestry.graph(caller.tenant());
        Set<String> chain = subjects.of(caller.tenant(), id, graph).withAncestors(graph);
        if (chain.isEmpty()) {
            throw new Problem(HttpStatus.CONFLICT, id + " has no inputs or outputs to verify");
        }
        List<VerificationView.Checked> checked = verifier.check(chain, graph);
        return new VerificationView(
                id, checked.stream().allMatch(each -> each.findings().isEmpty()), checked);
    }

    static LineageView.Node node(
            String name, LineageGraph graph, List<ModelVersionView> versions, List<ModelEndpoint> endpoints) {
        String id = Names.toId(name);
        Optional<Artifact> artifact = graph.find(name);
        Optional<ArtifactSpec> spec = artifact.map(Artifact::getSpec);
        Optional<Tombstone> gone = graph.tombstone(name);
        return new LineageView.Node(
                id,
                spec.map(ArtifactSpec::type)
                        .or(() -> gone.map(left -> left.ref().type()))
                        .orElse(null),
                artifact.map(ArtifactViews::status).orElse("deleted"),
                artifact.map(found -> found.status().hash())
                        .or(() -> spec.map(ArtifactSpec::sha256))
                        .or(() -> gone.map(Tombstone::hash))
                        .orElse(null),
                spec.map(ArtifactSpec::sourceJob)
                        .or(() -> gone.map(Tombstone::job))
                        .map(Names::toId)
                        .orElse(null),
                artifact.flatMap(LineageController::source).orElse(null),
                graph.sources(name).stream().map(Names::toId).toList(),
                versions.stream()
                        .filter(version -> version.checkpointId().equals(id))
                        .flatMap(version -> Stream.concat(
                                Stream.of(version.reference()),
                                version.tags().stream().map(tag -> version.name() + "@" + tag)))
                        .toList(),
                endpoints.stream()
                        .filter(endpoint -> name.equals(
                                requireNonNullElse(endpoint.getSpec().deployment(), endpoint.checkpoint())))
                        .map(ModelEndpoint::name)
                        .toList(),
                gone.map(Tombstone::deletedAt).orElse(null),
                gone.map(Tombstone::deletedBy).orElse(null),
                gone.map(Tombstone::replacedBy).map(Names::toId).orElse(null),
                artifact.flatMap(found -> found.label(Labels.ERASURE)).orElse(null));
    }

    private static Optional<String> source(Artifact artifact) {
        ArtifactSpec spec = artifact.getSpec();
        if (spec.reported() == null && spec.sourceJob() != null) {
            return Optional.empty();
        }
        return Optional.of(spec.uri().equals(artifact.status().uri()) ? "upload" : OutsideUris.shown(spec.uri()))
                .filter(text -> !text.isEmpty());
    }
}
