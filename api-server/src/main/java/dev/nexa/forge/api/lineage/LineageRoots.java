package dev.nexa.forge.api.lineage;

import dev.nexa.forge.api.artifacts.ArtifactViews;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Checkpoints;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the artifacts that an id stands for. */
@Singleton
final class LineageRoots {
    private final Resources resources;
    private final History history;
    private final ArtifactViews views;
    private final Checkpoints checkpoints;

    /** {@code inputs} are a job's, which has ancestors even if it produced nothing. */
    record Found(List<String> artifacts, List<String> inputs) {
        Set<String> withAncestors(LineageGraph graph) {
            return graph.ancestors(
                    Stream.concat(artifacts.stream(), inputs.stream()).toList());
        }
    }

    LineageRoots(Resources resources, History history, ArtifactViews views, Checkpoints checkpoints) {
        this.resources = resources;
        this.history = history;
        this.views = views;
        this.checkpoints = checkpoints;
    }

    /** It tries an artifact, a job, an endpoint and a registered model, in that order. */
    Found of(String tenant, String id, LineageGraph graph) {
        Optional<String> name = Problem.name(id);
        if (name.flatMap(graph::find).isPresent()
                || name.flatMap(graph::tombstone).isPresent()) {
            return new Found(List.of(name.get()), List.of());
        }
        Optional<Job> job = history.find(Job.class, tenant, id);
        List<String> outputs = graph.all()
                .filter(views.outputOf(tenant, id))
                .map(Artifact::name)
                .toList();
        if (job.isPresent() || !outputs.isEmpty()) {
            return new Found(
                    outputs,
                    job.map(found -> List.copyOf(found.status().inputs().values()))
                            .orElse(List.of()));
        }
        Optional<ModelEndpoint> served = name.flatMap(valid -> resources.get(ModelEndpoint.class, tenant, valid));
        if (served.isPresent()) {
            String root = Optional.ofNullable(served.get().getSpec().deployment())
                    .flatMap(graph::find)
                    .map(Artifact::name)
                    .orElse(served.get().checkpoint());
            return new Found(root.isEmpty() ? List.of() : List.of(root), List.of());
        }
        try {
            return new Found(List.of(Names.fromId(checkpoints.resolve(tenant, id))), List.of());
        } catch (Problem e) {
            throw id.contains("@") ? e : Problem.notFound("artifact, job, endpoint or registered model", id);
        }
    }
}
