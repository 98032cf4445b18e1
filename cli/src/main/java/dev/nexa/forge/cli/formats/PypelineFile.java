package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Pypeline;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.yaml.YamlFile;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Rewrites a pypeline.yaml as Pipelines of Python steps: one for each pipeline, scheduled task and executable job. */
public final class PypelineFile {
    private static final String EVENT = "$(params." + Pypeline.EVENT + ")";

    private final Diagnostics diagnostics;
    private final @Nullable String timeZone;
    private final Map<String, Draft> drafts = new LinkedHashMap<>();
    private final Set<String> called = new HashSet<>();

    private record Draft(ObjectNode spec, Map<String, String> origins) {}

    /** The Pipelines, and what was carried over with a difference. */
    public record Converted(List<YamlFile> documents, List<String> notes) {}

    private PypelineFile(Diagnostics diagnostics, @Nullable String timeZone) {
        this.diagnostics = diagnostics;
        this.timeZone = timeZone;
    }

    /** Throws {@link InvalidFileException} with all that cannot be carried over. */
    public static Converted convert(YamlFile file, Map<String, String> variables, @Nullable String timeZone) {
        Diagnostics diagnostics = new Diagnostics(file);
        ObjectNode root = (ObjectNode) new Interpolation(variables, diagnostics).of(file.root(), "");
        diagnostics.throwIfRefused();
        List<String> known = Schema.CAMEL.fields(PypelineSchema.class).stream()
                .map(Field::name)
                .toList();
        root.properties()
                .removeIf(field ->
                        !known.contains(field.getKey()) && diagnostics.holdsAnchor(Fault.child("", field.getKey())));
        JsonNode typed = diagnostics.conform(root, PypelineSchema.class);
        diagnostics.throwIfRefused();
        return new PypelineFile(diagnostics, timeZone).convert(Json.CAMEL.convertValue(typed, PypelineSchema.class));
    }

    private Converted convert(PypelineSchema file) {
        file.pipelines().forEach((id, graph) -> pipeline(id, graph, Fault.child("/pipelines", id)));
        file.scheduledTasks().forEach((id, task) -> scheduled(id, task, Fault.child("/scheduledTasks", id)));
        file.executableJobs().forEach((id, job) -> executable(id, job, Fault.child("/executableJobs", id)));
        if (drafts.isEmpty()) {
            diagnostics.refuse("", "there are no pipelines, scheduled tasks or executable jobs to import");
        }
        diagnostics.throwIfRefused();
        List<String> idle = file.serviceConfig().stream()
                .flatMap(service -> service.registeredTasks().stream())
                .map(PypelineSchema.Registered::handler)
                .filter(handler -> !called.contains(handler))
                .distinct()
                .toList();
        if (!idle.isEmpty()) {
            diagnostics.note(
                    "/serviceConfig",
                    "nothing here calls these, so they are in no pipeline: " + String.join(", ", idle));
        }
        String queues = drafts.values().stream()
                .flatMap(draft -> draft.spec().path("steps").valueStream())
                .map(step -> step.path("queue").asText("default"))
                .filter(queue -> !queue.equals("default"))
                .distinct()
                .collect(Collectors.joining(", "));
        if (!queues.isEmpty()) {
            diagnostics.note(
                    "", "jobs wait until a worker takes their queue, or the setting queues.served names it: " + queues);
        }
        return new Converted(
                drafts.entrySet().stream()
                        .map(entry -> diagnostics.document(
                                entry.getKey(),
                                entry.getValue().spec(),
                                entry.getValue().origins()))
                        .toList(),
                diagnostics.notes());
    }

    private void pipeline(String id, PypelineSchema.Graph graph, String pointer) {
        PypelineSchema.Config config = graph.config();
        Draft draft = draft(id, graph.name(), graph.description(), pointer);
        draft.spec().put("trigger", "Manual");
        Optional.ofNullable(config.metadata().groupName())
                .map(Pypeline::pipelineName)
                .ifPresent(group -> draft.spec().put("project", group));
        draft.origins().put("/spec/project", pointer + "/config/metadata/groupName");
        draft.origins().put("/spec/params", pointer + "/config/settings/properties");
        JsonNode event = parameters(config.settings(), draft.spec(), pointer + "/config/settings");
        upstream(config, pointer + "/config").forEach((name, after) -> {
            PypelineSchema.Task task = requireNonNull(config.taskDefinitions().get(name));
            String origin = Fault.child(pointer + "/config/taskDefinitions", name);
            String target = "/spec/steps/" + draft.spec().path("steps").size();
            ObjectNode step = step(name, task, config.metadata());
            step.withObjectProperty("params").set("event", event);
            after.stream().map(Pypeline::stepId).forEach(step.putArray("after")::add);
            draft.spec().withArrayProperty("steps").add(step);
            draft.origins()
                    .putAll(Map.of(
                            target,
                            origin,
                            target + "/params/handler",
                            origin + (task.handler() == null ? "/handlers/0" : "/handler"),
                            target + "/retry",
                            pointer + "/config/metadata",
                            target + "/retry/limit",
                            pointer + "/config/metadata/maxRetry",
                            target + "/queue",
                            (task.queue() == null ? pointer + "/config/metadata" : origin) + "/queue"));
        });
    }

    /** Declares the parameters, and returns the handlers' argument. */
    private JsonNode parameters(PypelineSchema.@Nullable Settings settings, ObjectNode spec, String pointer) {
        if (settings == null
                || (settings.properties().isEmpty() && settings.required().isEmpty())) {
            spec.putObject("params")
                    .putObject(Pypeline.EVENT)
                    .put("type", "object")
                    .putObject("default");
            return TextNode.valueOf(EVENT);
        }
        spec.set("params", PypelineSettings.parameters(settings, pointer, diagnostics));
        ObjectNode event = Json.object();
        settings.properties().keySet().forEach(name -> event.put(name, "$(params." + name + ")"));
        return event;
    }

    /** Returns the tasks of the graph, in the order of their definitions, each with those that come before it. */
    private Map<String, Set<String>> upstream(PypelineSchema.Config config, String pointer) {
        Map<String, Set<String>> before = new HashMap<>();
        config.dagAdjacency().forEach((task, followers) -> {
            String place = Fault.child(pointer + "/dagAdjacency", task);
            if (!Json.isAbsent(followers) && !followers.isArray()) {
                diagnostics.refuse(place, "must be a list of the tasks that run after it");
                return;
            }
            before.putIfAbsent(task, new LinkedHashSet<>());
            List<String> next =
                    Json.orEmpty(followers).valueStream().map(JsonNode::asText).toList();
            next.forEach(follower -> before.computeIfAbsent(follower, unused -> new LinkedHashSet<>())
                    .add(task));
            Stream.concat(Stream.of(task), next.stream())
                    .filter(name -> !config.taskDefinitions().containsKey(name))
                    .forEach(name -> diagnostics.refuse(
                            place,
                            NearMatch.unknown(
                                    "task", name, config.taskDefinitions().keySet())));
        });
        if (config.dagAdjacency().isEmpty()) {
            diagnostics.refuse(
                    pointer + "/dagAdjacency", "is empty, so no task would run; give a task on its own as 'NAME: []'");
        }
        Map<String, Set<String>> ordered = new LinkedHashMap<>();
        config.taskDefinitions().keySet().forEach(task -> {
            if (before.containsKey(task)) {
                ordered.put(task, before.get(task));
            } else {
                diagnostics.note(
                        Fault.child(pointer + "/taskDefinitions", task),
                        "is left out, as it is not in dagAdjacency and PypeLine never runs it");
            }
        });
        return ordered;
    }

    private void scheduled(String id, PypelineSchema.StandaloneTask task, String pointer) {
        Draft draft = single(id, task, pointer);
        String place = pointer + "/config/schedule";
        Crontab times = task.config().schedule();
        if (times == null) {
            diagnostics.refuse(pointer + "/config", "'schedule' is required");
            return;
        }
        try {
            // PypeLine sends the task whether or not the last one has ended, and forgets times that passed while it was
            // down.
            draft.spec()
                    .set(
                            "schedule",
                            Json.CAMEL.valueToTree(new Schedule(
                                    times.expression(),
                                    null,
                                    timeZone,
                                    !task.enabled(),
                                    Schedule.Overlap.ALLOW,
                                    Schedule.Missed.SKIP)));
            draft.origins().put("/spec/schedule/cron", place);
            if (times.numbersDays()) {
                diagnostics.note(place + "/dayOfWeek", "PypeLine counts from Monday as 0, so this is " + times.days());
            }
            if (timeZone == null) {
                diagnostics.note(place, "is now in UTC; if PypeLine's machine had another zone, give --time-zone");
            }
        } catch (IllegalArgumentException e) {
            diagnostics.refuse(place, String.valueOf(e.getMessage()));
        }
    }

    private void executable(String id, PypelineSchema.StandaloneTask job, String pointer) {
        if (job.config().schedule() != null) {
            diagnostics.refuse(pointer + "/config/schedule", "belongs to a task under 'scheduledTasks'");
        } else if (!job.enabled()) {
            diagnostics.note(pointer, "is left out, as it is not enabled");
        } else {
            ObjectNode spec = single(id, job, pointer).spec().put("trigger", "Manual");
            spec.putObject("params")
                    .putObject(Pypeline.EVENT)
                    .put("type", "object")
                    .put("required", false);
            spec.withObject("/steps/0/params").put("event", EVENT);
        }
    }

    private Draft single(String id, PypelineSchema.StandaloneTask single, String pointer) {
        Draft draft = draft(id, single.name(), single.description(), pointer);
        PypelineSchema.Call call = single.config();
        draft.spec()
                .putArray("steps")
                .add(step(
                        function(call.task()),
                        new PypelineSchema.Task(call.task(), null, null, call.queue(), null),
                        PypelineSchema.Policy.DEFAULT));
        draft.origins()
                .putAll(Map.of(
                        "/spec/steps/0",
                        pointer + "/config",
                        "/spec/steps/0/params/handler",
                        pointer + "/config/task"));
        return draft;
    }

    private Draft draft(String id, @Nullable String title, @Nullable String description, String pointer) {
        Draft draft = new Draft(Json.object(), new HashMap<>(Map.of("/spec", pointer, "/metadata/name", pointer)));
        Stream.of(title, description)
                .filter(Objects::nonNull)
                .reduce((start, rest) -> start + ": " + rest)
                .ifPresent(text -> draft.spec().put("description", text));
        String name = Pypeline.pipelineName(id);
        if (drafts.putIfAbsent(name, draft) != null) {
            diagnostics.refuse(pointer, "would be a second Pipeline named '" + name + "'; rename one of them");
        }
        return draft;
    }

    /** A handler is called for its effects, so it never comes from the cache. PypeLine does not retry one that ran out of time. */
    private ObjectNode step(String name, PypelineSchema.Task task, PypelineSchema.Policy policy) {
        called.addAll(task.all());
        String queue = Optional.ofNullable(task.queue()).orElse(policy.queue());
        ObjectNode step = Json.object()
                .put("id", Pypeline.stepId(name))
                .put("uses", Stages.PYTHON.name())
                .put("cache", false)
                .put(
                        "queue",
                        task.serverType() == null
                                ? queue
                                : task.serverType() + "-" + requireNonNullElse(queue, "default"))
                .put("timeout", requireNonNullElse(task.maxTtl(), policy.maxTtl()) + "s");
        step.putObject("params").put("handler", task.all().get(0));
        step.putObject("retry")
                .put("limit", policy.maxRetry())
                .put("backoff", Math.min(policy.retryBackoff(), policy.retryBackoffMax()) + "s")
                .put("maxBackoff", policy.retryBackoffMax() + "s")
                .put("jitter", policy.retryJitter())
                .put("retryWhen", "reason != \"" + FailureReason.TIMEOUT.label() + "\"");
        if (task.all().size() > 1) {
            addVariants(step, task.all());
        }
        return step;
    }

    private static void addVariants(ObjectNode step, List<String> handlers) {
        List<String> functions = handlers.stream()
                .map(handler -> Pypeline.stepId(function(handler)))
                .toList();
        List<String> names = IntStream.range(0, handlers.size())
                .mapToObj(index -> functions.get(index)
                        + (Collections.frequency(functions, functions.get(index)) > 1 ? "-" + index : ""))
                .toList();
        IntStream.range(0, names.size())
                .forEach(index -> step.withObjectProperty("variants")
                        .putObject(names.get(index))
                        .putObject("params")
                        .put("handler", handlers.get(index)));
        step.putObject("metadata").put(Pypeline.HANDLERS, String.join(",", names));
    }

    private static String function(String handler) {
        return handler.substring(handler.lastIndexOf('.') + 1);
    }
}
