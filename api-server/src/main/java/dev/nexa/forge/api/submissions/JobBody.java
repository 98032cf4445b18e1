package dev.nexa.forge.api.submissions;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.JobField;
import dev.nexa.forge.resources.JobFields;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Trait;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Converts a flat request body to a Job's spec. Fields such as {@code dataset_id} and {@code dataset_uri} are inputs,
 * the common fields say how to run the job, and the rest are the stage's parameters or their aliases.
 */
public final class JobBody {
    /** A body names its inputs differently from a Job. */
    private record Inputs(
            @JsonPropertyDescription("Inputs by name, for a command: each an artifact id or a URI.") @Nullable
            Map<String, String> inputs) {}

    private static final String INPUTS = "inputs";

    /** The fields that every stage takes. They follow from {@link JobSpec}, so REST cannot miss a new one. */
    public static final List<Field> COMMON_FIELDS = Stream.concat(
                    Schema.SNAKE.fields(Inputs.class).stream(),
                    Schema.SNAKE.fields(JobSpec.class).stream()
                            .filter(field -> !JobFields.has(field, JobField.Rule.NOT_IN_BODY)))
            .toList();

    private final Stage<?> stage;
    private final UnaryOperator<String> canonical;
    private final List<Fault> faults = new ArrayList<>();
    private final ObjectNode common = Json.object();
    private final ObjectNode params = Json.object();
    private final ObjectNode inputs = Json.object();

    /** The field in which each parameter and input was given. */
    private final Map<String, String> given = new HashMap<>();

    private JobBody(Stage<?> stage, UnaryOperator<String> canonical) {
        this.stage = stage;
        this.canonical = canonical;
    }

    /**
     * Returns a valid spec, or throws {@link InvalidInputException} with pointers to the fields as they were given.
     *
     * @param canonical gives the one name of an input that has several
     */
    static JobSpec read(Stage<?> stage, ObjectNode body, UnaryOperator<String> canonical, WorkValidator validator) {
        return new JobBody(stage, canonical).read(body, validator);
    }

    /** Returns every other name that the stage's body takes, with the parameter or input that it stands for. */
    public static Map<String, String> otherNames(Stage<?> stage) {
        Map<String, String> names = new TreeMap<>(stage.definition().fieldAliases());
        for (Port port : stage.inputs()) {
            Stream.of("", "_id", "_uri").forEach(ending -> names.put(port.name() + ending, port.name()));
        }
        parameters(stage).forEach(names::remove);
        return names;
    }

    private JobSpec read(ObjectNode body, WorkValidator validator) {
        if (stage.has(Trait.RUNS_PIPELINE)) {
            throw new InvalidInputException(
                    "", "a pipeline on its own is a run: start it at /api/runs or /api/pipelines/NAME/runs");
        }
        body.properties().stream()
                .filter(field -> !field.getValue().isNull())
                .forEach(field -> take(field.getKey(), field.getValue()));
        JsonNode named =
                Schema.SNAKE.conform(common.deepCopy().retain(INPUTS), Inputs.class, "", value -> false, faults);
        common.remove(INPUTS);
        JsonNode conformed =
                Schema.SNAKE.conform(common.put("uses", stage.name()), JobSpec.class, "", value -> false, faults);
        InvalidInputException.throwIfAny(faults);

        Map<String, String> in = new TreeMap<>();
        named.path(INPUTS)
                .forEachEntry((name, input) -> put(
                        inputs,
                        "/spec/in/",
                        name,
                        "inputs/" + name,
                        TextNode.valueOf(canonical.apply(input.asText()))));
        inputs.properties()
                .forEach(input -> in.put(input.getKey(), input.getValue().asText()));
        JobSpec spec = JobSpecBuilder.builder(Json.SNAKE.convertValue(conformed, JobSpec.class))
                .in(in)
                .params(params)
                .build();
        validator.check(spec).stream().map(this::asGiven).forEach(faults::add);
        InvalidInputException.throwIfAny(faults);
        return spec;
    }

    private void take(String field, JsonNode value) {
        Map<String, String> others = otherNames(stage);
        String meant = others.getOrDefault(field, field);
        if (names(COMMON_FIELDS).contains(field)) {
            common.set(field, value);
        } else if (parameters(stage).contains(meant)) {
            put(params, "/spec/params/", meant, field, value);
        } else if (!others.containsKey(field)) {
            List<String> known = Stream.of(parameters(stage), others.keySet(), names(COMMON_FIELDS))
                    .flatMap(Collection::stream)
                    .toList();
            faults.add(new Fault(Fault.child("", field), NearMatch.unknown("field", field, known)));
        } else if (value.isTextual()) {
            put(inputs, "/spec/in/", meant, field, TextNode.valueOf(canonical.apply(value.asText())));
        } else {
            faults.add(new Fault(Fault.child("", field), "must be text: an id or a URI"));
        }
    }

    private void put(ObjectNode into, String place, String name, String field, JsonNode value) {
        JsonNode earlier = into.putIfAbsent(name, value);
        String first = given.putIfAbsent(place + name, field);
        if (earlier != null && !earlier.equals(value)) {
            faults.add(new Fault("/" + field, "means the same as '" + first + "', but has another value"));
        }
    }

    private Fault asGiven(Fault fault) {
        String pointer = given.entrySet().stream()
                .filter(place -> (fault.pointer() + "/").startsWith(place.getKey() + "/"))
                .findFirst()
                .map(place -> "/" + place.getValue()
                        + fault.pointer().substring(place.getKey().length()))
                .orElseGet(() -> snakeCase(fault.pointer().replaceFirst("^/spec(/params|/in(?=/|$))?", "")));
        Matcher missing = Pattern.compile("'(\\w+)' is required|.* needs the input '(\\w+)'")
                .matcher(fault.message());
        if (!pointer.isEmpty() || !missing.matches()) {
            return new Fault(pointer, fault.message());
        }
        return missing.group(1) != null
                ? new Fault("/" + missing.group(1), "is required")
                : new Fault("/" + missing.group(2) + "_id", "is required, or " + missing.group(2) + "_uri");
    }

    /** Converts resource field names in a pointer to snake_case. Names of parameters and inputs stay as they are. */
    private static String snakeCase(String pointer) {
        return Pattern.compile("/(params|in)/.*|[A-Z]")
                .matcher(pointer)
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group(1) == null ? "_" + match.group().toLowerCase(Locale.ROOT) : match.group()));
    }

    private static List<String> parameters(Stage<?> stage) {
        return names(Schema.SNAKE.fields(stage.params()));
    }

    private static List<String> names(List<Field> fields) {
        return fields.stream().map(Field::name).toList();
    }
}
