package dev.nexa.forge.api.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.accounts.Caller;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.submissions.Admission;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ConflictException;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.resources.StepSpec;
import jakarta.inject.Singleton;
import java.util.Comparator;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Reads and writes Pipelines for their tenant. */
@Singleton
final class StoredPipelines {
    private final Resources resources;
    private final Admission admission;

    StoredPipelines(Resources resources, Admission admission) {
        this.resources = resources;
        this.admission = admission;
    }

    /** A pipeline goes by its name as it is, not by an id. */
    Pipeline find(Caller caller, String name) {
        return Problem.find(resources, Pipeline.class, "pipeline", caller.tenant(), name);
    }

    Stream<Pipeline> list(Caller caller, String prefix) {
        return resources.list(Pipeline.class, caller.tenant(), Map.of()).stream()
                .filter(pipeline -> pipeline.name().startsWith(prefix))
                .sorted(Comparator.comparing(Pipeline::name));
    }

    Pipeline put(Caller caller, String name, JsonNode given) {
        if (!name.matches(Names.LABEL_VALUE)) {
            throw Problem.badRequest("a pipeline's name has up to 63 small letters, digits, and inner '-' and '.'");
        }
        PipelineSpec spec = checked(caller, given);
        return ConflictException.retrying(() -> resources
                .get(Pipeline.class, caller.tenant(), name)
                .map(old -> resources.update(Pipeline.of(old.getMetadata(), spec)))
                .orElseGet(() -> resources.create(Pipeline.of(Metadata.of(caller.tenant(), name), spec))));
    }

    /** Changes the spec. What only stops runs from starting needs no check. */
    Pipeline change(Caller caller, String name, UnaryOperator<PipelineSpec> change) {
        return ConflictException.retrying(() -> {
            Pipeline old = find(caller, name);
            PipelineSpec spec = change.apply(old.getSpec());
            boolean stops = !spec.startsByItself() || spec.equals(old.getSpec().suspended(true));
            return resources.update(
                    Pipeline.of(old.getMetadata(), stops ? spec : checked(caller, Json.CAMEL.valueToTree(spec))));
        });
    }

    /** One that starts by itself must do with its parameters' defaults. */
    private PipelineSpec checked(Caller caller, JsonNode given) {
        PipelineSpec spec = admission.pipeline(caller, given, null, null);
        admission.requireMayRun(
                caller, spec.steps().stream().map(StepSpec::uses).toList());
        return spec.startsByItself() ? admission.pipeline(caller, given, Json.object(), null) : spec;
    }
}
