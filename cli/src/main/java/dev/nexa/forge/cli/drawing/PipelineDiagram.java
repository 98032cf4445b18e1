package dev.nexa.forge.cli.drawing;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.pipelines.Dag;
import dev.nexa.forge.pipelines.Dependencies;
import dev.nexa.forge.resources.ForEach;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepWork;
import dev.nexa.forge.schema.Schema;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a drawing shows of a pipeline, whatever its format. Nodes come after those that they wait for. */
public record PipelineDiagram(String name, List<Node> steps, List<Node> finalSteps, List<Handler> handlers) {
    /**
     * A step.
     *
     * @param traits how it fans out and so on, each in a few words
     * @param depth the length of the longest chain of steps above it
     * @param inner the pipeline that it runs, if that is written within it
     */
    public record Node(
            String id,
            String work,
            List<String> after,
            @Nullable String when,
            List<String> traits,
            List<Handler> parts,
            int depth,
            @Nullable PipelineDiagram inner) {}

    /** A handler or a fallback. */
    public record Handler(String occasion, String work) {}

    public static PipelineDiagram of(String name, PipelineSpec spec) {
        return new PipelineDiagram(
                name,
                nodes(spec.steps()),
                nodes(requireNonNullElse(spec.finalSteps(), List.of())),
                parts(null, spec.onSuccess(), spec.onFailure()));
    }

    private static List<Node> nodes(List<StepSpec> steps) {
        Dag dag = Dependencies.of(steps);
        Map<String, StepSpec> byId = steps.stream().collect(Collectors.toMap(StepSpec::id, step -> step));
        Map<String, Node> nodes = new LinkedHashMap<>();
        for (String id : dag.order()) {
            StepSpec step = requireNonNull(byId.get(id));
            List<String> after = List.copyOf(dag.upstreamOf(id));
            int depth = after.stream()
                    .mapToInt(other -> requireNonNull(nodes.get(other)).depth() + 1)
                    .max()
                    .orElse(0);
            PipelineDiagram inner = Optional.ofNullable(step.pipeline())
                    .map(PipelineRef::spec)
                    .filter(JsonNode::isObject)
                    .map(spec -> of(id, Schema.CAMEL.read(spec, PipelineSpec.class)))
                    .orElse(null);
            nodes.put(
                    id,
                    new Node(
                            id,
                            work(step.uses(), step.pipeline()),
                            after,
                            step.when(),
                            traits(step),
                            parts(step.fallback(), step.onSuccess(), step.onFailure()),
                            depth,
                            inner));
        }
        return List.copyOf(nodes.values());
    }

    private static String work(@Nullable String uses, @Nullable PipelineRef pipeline) {
        return uses
                + Optional.ofNullable(pipeline)
                        .map(ref -> ref.name() == null
                                ? ref.file()
                                : ref.name() + (ref.version() == null ? "" : "@" + ref.version()))
                        .map(" %s"::formatted)
                        .orElse("");
    }

    private static List<String> traits(StepSpec step) {
        return Stream.of(
                        Optional.ofNullable(step.forEach())
                                .map(ForEach::items)
                                .map(items ->
                                        "for each of " + (items.isArray() ? items.size() + " items" : items.asText())),
                        Optional.ofNullable(step.shards()).map("in %d shards"::formatted),
                        Optional.ofNullable(step.queue()).map("on queue %s"::formatted),
                        Optional.ofNullable(step.variants())
                                .filter(variants -> !variants.isEmpty())
                                .map(variants -> "variants " + String.join(", ", variants.keySet())))
                .flatMap(Optional::stream)
                .toList();
    }

    private static List<Handler> parts(
            @Nullable StepWork fallback, @Nullable StepWork onSuccess, @Nullable StepWork onFailure) {
        return Stream.of(part("fallback", fallback), part("on success", onSuccess), part("on failure", onFailure))
                .flatMap(Optional::stream)
                .toList();
    }

    private static Optional<Handler> part(String occasion, @Nullable StepWork work) {
        return Optional.ofNullable(work).map(given -> new Handler(occasion, work(given.uses(), given.pipeline())));
    }
}
