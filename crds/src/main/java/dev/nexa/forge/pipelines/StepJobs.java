package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobField;
import dev.nexa.forge.resources.JobFields;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.Records;
import dev.nexa.forge.schema.Scalars;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a step into the spec of its Job, and fills in the references in such a spec. */
public final class StepJobs {
    /** Besides the inputs, the parameters and a fan-out's items, these fields may hold references. */
    private static final List<String> TEXT_FIELDS = JobFields.with(JobField.Rule.REFERENCES);

    /** The run acts on these fields of a step, so the step's Job does not get them. {@code backend} becomes a parameter. */
    private static final Set<String> RUN_FIELDS =
            Set.of("id", "after", "when", "backend", "variants", Part.FALLBACK, Part.ON_SUCCESS, Part.ON_FAILURE);

    private StepJobs() {}

    /** References that have no value stay as they are, and so does an input that would become a file. */
    public static JobSpec of(StepSpec step, Function<Reference, Optional<JsonNode>> values) {
        return fill(template(step), values, (reference, data) -> Optional.empty());
    }

    /** Returns the spec of the step's Job, with every reference still in it. */
    public static JobSpec template(StepSpec step) {
        JobSpec spec = Records.copy(step, JobSpec.class, RUN_FIELDS);
        JsonNode params = Json.orEmpty(spec.params());
        if (params instanceof ObjectNode fields
                && Backend.foreign(step.backend()).isPresent()) {
            fields.put(Backend.PARAMETER, step.backend());
        }
        return JobSpecBuilder.builder(spec).params(params).build();
    }

    /** {@code files} gives the id of an artifact that holds a value, for an input that is data rather than an id or a URI. */
    public static JobSpec fill(
            JobSpec template,
            Function<Reference, Optional<JsonNode>> values,
            BiFunction<Reference, JsonNode, Optional<String>> files) {
        ObjectNode spec = Json.CAMEL.valueToTree(template);
        Function<Reference, Optional<JsonNode>> texts =
                reference -> values.apply(reference).map(value -> TextNode.valueOf(Scalars.written(value)));
        TEXT_FIELDS.forEach(field -> fill(spec, field, texts));
        fill(spec.path("pipeline"), "version", texts);
        fill(spec.path("forEach"), "items", values);
        fill(spec, "params", values);
        ObjectNode inputs = spec.putObject("in");
        template.in().forEach((name, input) -> {
            JsonNode value = Reference.replace(TextNode.valueOf(input), values);
            if (value.isTextual()) {
                inputs.set(name, value);
                return;
            }
            Reference whole = Reference.whole(input).orElseThrow();
            if (value.isArray() && isToOutput(whole)) {
                IntStream.range(0, value.size())
                        .filter(value::hasNonNull)
                        .forEach(index -> inputs.set(name + "." + index, value.get(index)));
            } else if (!value.isNull() || !whole.path().get(0).equals("params")) {
                // An optional parameter with no value leaves its input out.
                inputs.put(name, files.apply(whole, value).orElse(input));
            }
        });
        return Json.CAMEL.convertValue(spec, JobSpec.class);
    }

    /** Returns what references to the item see, for one item of a fan-out. */
    public static JsonNode itemScope(JsonNode items, int index) {
        return Json.object().put("item_index", index).set("item", items.get(index));
    }

    /** Visits every reference, with its pointer from the spec. */
    public static void visit(JobSpec template, BiConsumer<String, Reference> visitor) {
        JsonNode spec = Json.CAMEL.valueToTree(template);
        Stream.concat(Stream.of("in", "params", "forEach/items", "pipeline/version"), TEXT_FIELDS.stream())
                .forEach(field -> Reference.visit(spec.at("/" + field), "/" + field, visitor));
    }

    public static List<Reference> references(JobSpec template) {
        List<Reference> found = new ArrayList<>();
        visit(template, (pointer, reference) -> found.add(reference));
        return found;
    }

    private static boolean isToOutput(Reference reference) {
        List<String> path = reference.path();
        return path.size() == (reference.toItem() ? 3 : 4)
                && !path.get(0).equals("params")
                && path.get(path.size() - 2).equals("outputs");
    }

    private static void fill(JsonNode parent, String field, Function<Reference, Optional<JsonNode>> values) {
        if (parent instanceof ObjectNode fields && fields.has(field)) {
            fields.set(field, Reference.replace(fields.get(field), values));
        }
    }
}
