package dev.nexa.forge.api.pipelines;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.submissions.Admission;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.PipelineVersions;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.views.PipelineViews;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Reads, writes and starts Pipelines for their tenant. */
@Singleton
final class StoredPipelines {
    private final Resources resources;
    private final Admission admission;
    private final PipelineVersions versions;
    private final Clock clock;

    StoredPipelines(Resources resources, Admission admission, ServerContext serverContext) {
        this.versions = new PipelineVersions(serverContext.blobs());
        this.clock = serverContext.clock();
        this.resources = resources;
        this.admission = admission;
    }

    /** A pipeline is looked up by its exact name, not by an id. */
    Pipeline find(Caller caller, String name) {
        return Problem.find(resources, Pipeline.class, "pipeline", caller.tenant(), name);
    }

    Stream<Pipeline> list(Caller caller, String prefix) {
        return resources.list(Pipeline.class, caller.tenant(), Map.of()).stream()
                .filter(pipeline -> pipeline.name().startsWith(prefix))
                .sorted(Comparator.comparing(Pipeline::name));
    }

    Pipeline put(Caller caller, String name, JsonNode given) throws IOException {
        if (!name.matches(Names.LABEL_VALUE)) {
            throw Problem.badRequest(
                    "a pipeline's name has up to 63 lower-case letters, digits, and inner '-' and '.'");
        }
        PipelineSpec spec = checked(caller, given);
        versions.keep(caller.tenant(), name, spec, clock.instant());
        return ConflictException.retrying(() -> resources
                .get(Pipeline.class, caller.tenant(), name)
                .map(old -> resources.update(Pipeline.of(by(caller, old.getMetadata()), spec)))
                .orElseGet(() -> resources.create(Pipeline.of(by(caller, Metadata.of(caller.tenant(), name)), spec))));
    }

    /** Changes the spec. A change that only stops runs from starting needs no validation. */
    Pipeline change(Caller caller, String name, UnaryOperator<PipelineSpec> change) {
        return ConflictException.retrying(() -> {
            Pipeline old = find(caller, name);
            PipelineSpec spec = change.apply(old.getSpec());
            boolean stops = !spec.startsByItself() || spec.equals(old.getSpec().suspended(true));
            return resources.update(Pipeline.of(
                    by(caller, old.getMetadata()), stops ? spec : checked(caller, Json.CAMEL.valueToTree(spec))));
        });
    }

    /** Returns the versions, newest first. They outlive their pipeline. */
    List<PipelineViews.Version> versions(Caller caller, String name) throws IOException {
        List<PipelineVersions.Version> kept = new ArrayList<>(versions.list(caller.tenant(), Names.fromId(name)));
        if (kept.isEmpty() && currentHash(caller, name).isEmpty()) {
            throw Problem.notFound("pipeline", name);
        }
        Collections.reverse(kept);
        Optional<String> current = currentHash(caller, name);
        return kept.stream().map(version -> view(version, current)).toList();
    }

    PipelineViews.Version version(Caller caller, String name, String version) throws IOException {
        return view(kept(caller, name, version), currentHash(caller, name));
    }

    /** Returns the validated run that a start request asks for. */
    PipelineRunSpec run(Caller caller, String name, PipelineViews.Start start) {
        try {
            PipelineSpec spec = start.version() == null
                    ? find(caller, name).getSpec()
                    : kept(caller, name, start.version()).spec();
            PipelineRunSpec run = admission.run(caller, start.of(Names.fromId(name), spec));
            // The operator may not yet have stored a version that kubectl has just applied.
            return PipelineRunSpecBuilder.builder(run)
                    .pipelineVersion(versions.keep(caller.tenant(), run.pipelineName(), spec, clock.instant()))
                    .build();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private PipelineVersions.Version kept(Caller caller, String name, String version) throws IOException {
        Optional<PipelineVersions.Version> found = versions.version(caller.tenant(), Names.fromId(name), version);
        if (found.isPresent()) {
            return found.get();
        }
        List<String> known = versions(caller, name).stream()
                .map(each -> requireNonNullElse(each.label(), each.version()))
                .toList();
        throw new Problem(HttpStatus.NOT_FOUND, name + ": " + NearMatch.unknown("version", version, known));
    }

    private Optional<String> currentHash(Caller caller, String name) {
        return Problem.name(name)
                .flatMap(found -> resources.get(Pipeline.class, caller.tenant(), found))
                .map(pipeline -> PipelineVersions.hashOf(pipeline.getSpec()));
    }

    private static PipelineViews.Version view(PipelineVersions.Version version, Optional<String> current) {
        return new PipelineViews.Version(
                version.hash(),
                version.label(),
                current.equals(Optional.of(version.hash())),
                version.createdAt(),
                version.content());
    }

    /** A pipeline that starts by itself must be valid with its parameters' defaults. */
    private PipelineSpec checked(Caller caller, JsonNode given) {
        PipelineSpec spec = admission.pipeline(caller, given, null, null);
        admission.requireMayRun(caller, admission.stagesOf(caller, spec));
        return spec.startsByItself() ? admission.pipeline(caller, given, Json.object(), null) : spec;
    }

    /** The runs that a schedule starts name whoever changed it last. */
    private static ObjectMeta by(Caller caller, ObjectMeta metadata) {
        return metadata.edit()
                .addToAnnotations(Annotations.REQUESTED_BY, caller.name())
                .build();
    }
}
