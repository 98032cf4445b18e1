package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.ForEach;
import dev.nexa.forge.resources.JobField;
import dev.nexa.forge.resources.JobFields;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Parameter;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Trait;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks the fields by which one piece of work becomes several: {@code forEach}, {@code shards} and {@code pipeline}. */
record CompositeValidator(WorkValidator validator, String pointer, Predicate<JsonNode> unknown, List<Fault> faults) {
    private static final List<String> NOT_FOR_PIPELINES = JobFields.with(JobField.Rule.NOT_FOR_PIPELINES);

    void check(JobSpec work, Stage<?> stage) {
        if (work.forEach() != null) {
            items(work.forEach().items());
        }
        if (work.shards() != null && work.shards() > 1) {
            Shards.problem(work, work.shards()).ifPresent(problem -> fault("/shards", problem));
        }
        if (stage.has(Trait.RUNS_PIPELINE)) {
            pipeline(work);
        } else if (work.pipeline() != null) {
            fault("/pipeline", "is only for a step with `uses: pipeline`");
        }
    }

    private void items(@Nullable JsonNode items) {
        if (items == null || unknown.test(items)) {
            return;
        }
        Optional<String> problem;
        if (items.isArray()) {
            problem = Optional.of("has " + items.size() + " items, and the limit is " + ForEach.MAX_ITEMS)
                    .filter(many -> items.size() > ForEach.MAX_ITEMS);
        } else if (items.isTextual() && !InputCheck.isUri(items.asText())) {
            problem = validator.inputCheck().problem(items.asText(), ArtifactType.FILES);
        } else {
            problem = Optional.ofNullable(
                    Scalars.expected("a list or an artifact's id", items).getMessage());
        }
        problem.ifPresent(cause -> fault("/forEach/items", cause));
    }

    private void pipeline(JobSpec work) {
        JsonNode fields = Json.CAMEL.valueToTree(work);
        NOT_FOR_PIPELINES.stream()
                .filter(field -> fields.hasNonNull(field) && !fields.get(field).equals(Json.array()))
                .forEach(field ->
                        fault("/" + field, "does not apply to a pipeline step; set it on that pipeline's steps"));
        PipelineRef inner = work.pipeline();
        if (inner == null
                || Stream.of(inner.name(), inner.spec(), inner.file())
                                .filter(Objects::nonNull)
                                .count()
                        != 1) {
            fault(
                    inner == null ? "" : "/pipeline",
                    "a pipeline step needs `pipeline` with one of `name`, `spec` and `file`");
        } else if (inner.version() != null && inner.name() == null) {
            fault("/pipeline/version", "only a stored pipeline has versions");
        } else if (!Json.orEmpty(work.params()).isObject()) {
            fault("/params", "must be a mapping");
        } else {
            try {
                Optional<PipelineSpec> spec = inner.spec() == null
                        ? validator.inputCheck().pipeline(inner, validator.catalogue())
                        : Optional.of(new PipelineValidator(validator).check(inner.spec(), null, null));
                spec.ifPresent(found -> arguments(found, work));
            } catch (InvalidInputException e) {
                e.faults()
                        .forEach(fault -> fault(
                                inner.spec() == null ? "/pipeline" : "/pipeline" + fault.pointer(), fault.message()));
            }
        }
    }

    private void arguments(PipelineSpec inner, JobSpec work) {
        ObjectNode given = PipelineRef.arguments(work);
        Map<String, Parameter> checkable = new LinkedHashMap<>(inner.params());
        given.properties().forEach(argument -> {
            String name = argument.getKey();
            if (!inner.params().containsKey(name)) {
                fault(
                        Fault.child(work.in().containsKey(name) ? "/in" : "/params", name),
                        "the pipeline has an "
                                + NearMatch.unknown(
                                        "parameter", name, inner.params().keySet()));
            } else if (unknown.test(argument.getValue())) {
                checkable.remove(name);
            }
        });
        ObjectNode unused = ParameterValues.of(checkable, given, pointer, faults);
    }

    private void fault(String place, String message) {
        faults.add(new Fault(pointer + place, message));
    }
}
