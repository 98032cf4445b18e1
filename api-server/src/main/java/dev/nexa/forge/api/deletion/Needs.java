package dev.nexa.forge.api.deletion;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.views.ModelVersionView;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says what would break without each of a tenant's artifacts. The keys are resource names. */
public final class Needs {
    private final Map<String, Set<String>> byWork = new HashMap<>();
    private final Map<String, Set<String>> byServing = new HashMap<>();
    private final Map<String, Set<String>> pipelines = new HashMap<>();
    private final Map<String, List<ModelVersionView>> versions;
    private final List<ModelEndpoint> endpoints;
    private final Map<String, String> references = new HashMap<>();

    Needs(
            List<ModelEndpoint> endpoints,
            List<Job> jobs,
            List<PipelineRun> runs,
            List<Pipeline> stored,
            List<ModelVersionView> registered) {
        this.endpoints = endpoints;
        // A model's versions come oldest first, so its bare name ends at the latest.
        registered.forEach(version -> Stream.of(
                        "", "@" + ModelReference.LATEST, "@" + version.version(), "@v" + version.version())
                .forEach(selector -> references.put(version.name() + selector, version.checkpointId())));
        versions = registered.stream().collect(Collectors.groupingBy(version -> Names.fromId(version.checkpointId())));
        versions.forEach((name, all) -> all.forEach(version ->
                version.tags().forEach(tag -> add(byServing, name, "the tag " + version.name() + "@" + tag))));
        endpoints.forEach(endpoint ->
                servedBy(endpoint).forEach(name -> add(byServing, name, "the endpoint " + endpoint.name())));
        stored.forEach(pipeline -> namedIn(pipeline.getSpec()).forEach(name -> add(pipelines, name, pipeline.name())));
        Set<String> unfinished = new HashSet<>();
        for (PipelineRun run : runs) {
            if (!run.status().phase().ended()) {
                unfinished.add(run.name());
                namedIn(run.getSpec()).forEach(name -> add(byWork, name, "the unfinished " + run.id()));
            }
        }
        jobs.stream()
                .filter(job -> !job.status().phase().ended())
                .map(Job::name)
                .forEach(unfinished::add);
        for (Job job : jobs) {
            // A later step may read what a finished one made.
            Stream.of(job.label(Labels.RUN), job.label(Labels.PARENT), Optional.of(job.name()))
                    .flatMap(Optional::stream)
                    .filter(unfinished::contains)
                    .findFirst()
                    .ifPresent(work -> Stream.concat(usedBy(job), namedIn(job.getSpec()))
                            .forEach(name -> add(byWork, name, "the unfinished " + Names.toId(work))));
        }
    }

    /** Returns the artifacts that a job read or wrote. */
    public static Stream<String> usedBy(Job job) {
        return Stream.concat(job.status().inputs().values().stream(), job.status().outputs().values().stream());
    }

    /** Returns all that protects it. */
    public List<String> of(String artifact) {
        return Stream.concat(byServing.getOrDefault(artifact, Set.of()).stream(), ofWork(artifact).stream())
                .toList();
    }

    public Set<String> ofWork(String artifact) {
        return byWork.getOrDefault(artifact, Set.of());
    }

    public Set<String> pipelinesNaming(String artifact) {
        return pipelines.getOrDefault(artifact, Set.of());
    }

    public List<ModelVersionView> versionsOf(String artifact) {
        return versions.getOrDefault(artifact, List.of());
    }

    public List<String> endpointsServing(Collection<String> artifacts) {
        return endpoints.stream()
                .filter(endpoint -> servedBy(endpoint).anyMatch(artifacts::contains))
                .map(ModelEndpoint::name)
                .sorted()
                .toList();
    }

    /** Returns whether it is protected, or a version, a stored pipeline or an endpoint's rollback may ask for it. */
    boolean isWanted(String artifact) {
        return !of(artifact).isEmpty()
                || versions.containsKey(artifact)
                || pipelines.containsKey(artifact)
                || endpoints.stream()
                        .flatMap(endpoint -> Stream.ofNullable(endpoint.status().previous()))
                        .flatMap(this::namedIn)
                        .anyMatch(artifact::equals);
    }

    private static Stream<String> servedBy(ModelEndpoint endpoint) {
        ModelEndpointSpec served = requireNonNullElse(endpoint.status().served(), endpoint.getSpec());
        return Stream.of(
                        endpoint.checkpoint(),
                        endpoint.status().checkpoint(),
                        endpoint.getSpec().deployment(),
                        served.checkpoint(),
                        served.deployment())
                .filter(Objects::nonNull)
                .map(Names::fromId);
    }

    /** Any text in a spec may be an artifact's id, or a reference to a registered one. */
    private Stream<String> namedIn(Record spec) {
        return texts(Json.CAMEL.valueToTree(spec)).map(text -> Names.fromId(references.getOrDefault(text, text)));
    }

    private static Stream<String> texts(JsonNode node) {
        return node.isTextual() ? Stream.of(node.asText()) : node.valueStream().flatMap(Needs::texts);
    }

    private static void add(Map<String, Set<String>> needs, String artifact, String need) {
        needs.computeIfAbsent(artifact, name -> new TreeSet<>()).add(need);
    }
}
