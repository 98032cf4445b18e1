package dev.nexa.forge.api.submissions;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.ConcurrencyLimit;
import dev.nexa.forge.resources.FieldDescriptions;
import dev.nexa.forge.resources.ForEach;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.RateLimit;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.RetryPolicy;
import dev.nexa.forge.resources.StepWork;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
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
 * A flat body as a Job's spec: {@code dataset_id} or {@code dataset_uri} and their like are inputs, a few fields say
 * how to run it, and the rest are the stage's parameters under either of their names.
 */
public final class JobBody {
    /** For each stage, other names of its parameters and inputs. */
    private static final Map<String, Map<String, String>> ALIASES = Map.of(
            "generate", Map.of("num_samples", "size", "teacher_model", "teacher"),
            "distill", Map.of("teacher_model", "teacher"),
            "train", Map.of("model_id", "model", "lr", "learning_rate"),
            "evaluate", Map.of("model_id", "checkpoint", "model", "checkpoint"),
            "deploy", Map.of("model_id", "checkpoint", "model", "checkpoint"));

    /** The fields that every stage takes. */
    public record Common(
            @JsonPropertyDescription("Inputs by name, for a command: each an artifact id or a URI.") @Nullable
            Map<String, String> inputs,

            @JsonPropertyDescription("What the job needs from its machine.") @Nullable
            ResourceRequest resources,

            @JsonPropertyDescription("The container image of a command on a cluster.") @Nullable
            String image,

            @JsonPropertyDescription("The tenant's secrets, whose variables the job gets.") @Default("[]")
            List<String> secrets,

            @JsonPropertyDescription("Whether an earlier identical job's result may be reused. The default is true.")
            @Nullable
            Boolean cache,

            @JsonPropertyDescription("Any text. Changing it keeps the job from matching earlier ones.") @Nullable
            String cacheHint,

            @JsonPropertyDescription(FieldDescriptions.RETRY) @Nullable
            RetryPolicy retry,

            @JsonPropertyDescription(FieldDescriptions.DELAY) @Nullable
            String delay,

            @JsonPropertyDescription(FieldDescriptions.TIMEOUT) @Nullable
            String timeout,

            @JsonPropertyDescription(FieldDescriptions.GRACE_PERIOD) @Nullable
            String gracePeriod,

            @JsonPropertyDescription(FieldDescriptions.MAX_AGE) @Nullable
            String maxAge,

            @JsonPropertyDescription(FieldDescriptions.QUEUE) @Nullable
            String queue,

            @JsonPropertyDescription(FieldDescriptions.PRIORITY) @Nullable
            Integer priority,

            @JsonPropertyDescription(FieldDescriptions.CONCURRENCY) @Nullable
            List<ConcurrencyLimit> concurrency,

            @JsonPropertyDescription(FieldDescriptions.RATE_LIMITS) @Nullable
            List<RateLimit> rateLimits,

            @JsonPropertyDescription(FieldDescriptions.FOR_EACH) @Nullable
            ForEach forEach,

            @JsonPropertyDescription(FieldDescriptions.SHARDS) @Min(1) @Max(256) @Nullable
            Integer shards,

            @JsonPropertyDescription(FieldDescriptions.ON_SUCCESS) @Nullable
            StepWork onSuccess,

            @JsonPropertyDescription(FieldDescriptions.ON_FAILURE) @Nullable
            StepWork onFailure,

            @JsonPropertyDescription(FieldDescriptions.METADATA) @Nullable
            Map<String, String> metadata,

            @JsonPropertyDescription(FieldDescriptions.WEBHOOKS) @Nullable
            List<Webhook> webhooks,

            @JsonPropertyDescription(FieldDescriptions.EXPIRE_AFTER) @Nullable
            String expireAfter) {}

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

    /** Every other name that the stage's body takes, with the parameter or input that it stands for. */
    public static Map<String, String> otherNames(Stage<?> stage) {
        Map<String, String> names = new TreeMap<>(ALIASES.getOrDefault(stage.name(), Map.of()));
        for (Port port : stage.inputs()) {
            Stream.of("", "_id", "_uri").forEach(ending -> names.put(port.name() + ending, port.name()));
        }
        parameters(stage).forEach(names::remove);
        return names;
    }

    private JobSpec read(ObjectNode body, WorkValidator validator) {
        if (stage.equals(Stages.PIPELINE)) {
            throw new InvalidInputException(
                    "", "a pipeline on its own is a run: start it at /api/runs or /api/pipelines/NAME/runs");
        }
        body.properties().stream()
                .filter(field -> !field.getValue().isNull())
                .forEach(field -> take(field.getKey(), field.getValue()));
        JsonNode conformed = Schema.SNAKE.conform(common, Common.class, "", value -> false, faults);
        InvalidInputException.throwIfAny(faults);
        Common how = Json.SNAKE.convertValue(conformed, Common.class);
        Map<String, String> in = new TreeMap<>();
        requireNonNullElse(how.inputs(), Map.<String, String>of())
                .forEach((name, input) ->
                        put(inputs, "/spec/in/", name, "inputs/" + name, TextNode.valueOf(canonical.apply(input))));
        inputs.properties()
                .forEach(input -> in.put(input.getKey(), input.getValue().asText()));
        JobSpec spec = JobSpecBuilder.builder(Json.CAMEL.convertValue(how, JobSpec.class))
                .uses(stage.name())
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
        if (names(Common.class).contains(field)) {
            common.set(field, value);
        } else if (parameters(stage).contains(meant)) {
            put(params, "/spec/params/", meant, field, value);
        } else if (!others.containsKey(field)) {
            List<String> known = Stream.of(parameters(stage), others.keySet(), names(Common.class))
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

    /** The fields of a resource, which are the start of a pointer that is not to a parameter or an input. */
    private static String snakeCase(String pointer) {
        return Pattern.compile("/(params|in)/.*|[A-Z]")
                .matcher(pointer)
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group(1) == null ? "_" + match.group().toLowerCase(Locale.ROOT) : match.group()));
    }

    private static List<String> parameters(Stage<?> stage) {
        return names(stage.params());
    }

    private static List<String> names(Class<?> record) {
        return Schema.SNAKE.fields(record).stream().map(Field::name).toList();
    }
}
