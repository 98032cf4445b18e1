package dev.nexa.forge.sdk;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ForEach;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.RetryPolicyBuilder;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepSpecBuilder;
import dev.nexa.forge.resources.StepWork;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.steps.CustomStep;
import dev.nexa.forge.stages.AuditParamsBuilder;
import dev.nexa.forge.stages.DeployParamsBuilder;
import dev.nexa.forge.stages.DistillParamsBuilder;
import dev.nexa.forge.stages.EvaluateParamsBuilder;
import dev.nexa.forge.stages.GenerateParamsBuilder;
import dev.nexa.forge.stages.JavaParams;
import dev.nexa.forge.stages.PredictParamsBuilder;
import dev.nexa.forge.stages.PublishStage;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainParamsBuilder;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * What to do: a job to submit, a pipeline's step, or a handler. It is immutable, so each method gives a new one. An input
 * is an artifact id or a URI, and in a pipeline any text may be a reference.
 *
 * @param <R> the type of its result
 */
public final class Work<R> {
    private final StepSpec spec;
    private final Class<R> resultType;

    private Work(StepSpec spec, Class<R> resultType) {
        this.spec = spec;
        this.resultType = resultType;
    }

    public static Work<Results.Generated> generate(int size) {
        return generate(size, UnaryOperator.identity());
    }

    public static Work<Results.Generated> generate(int size, UnaryOperator<GenerateParamsBuilder> params) {
        return stage(
                        Stages.GENERATE,
                        Json.object().put("size", size),
                        usual -> params.apply(GenerateParamsBuilder.builder(usual))
                                .build())
                .returning(Results.Generated.class);
    }

    public static Work<Results.Audited> audit(String dataset) {
        return audit(dataset, UnaryOperator.identity());
    }

    public static Work<Results.Audited> audit(String dataset, UnaryOperator<AuditParamsBuilder> params) {
        return stage(
                        Stages.AUDIT,
                        Json.object(),
                        usual -> params.apply(AuditParamsBuilder.builder(usual)).build())
                .input("dataset", dataset)
                .returning(Results.Audited.class);
    }

    public static Work<Results.Distilled> distill(String dataset) {
        return distill(dataset, UnaryOperator.identity());
    }

    public static Work<Results.Distilled> distill(String dataset, UnaryOperator<DistillParamsBuilder> params) {
        return stage(
                        Stages.DISTILL,
                        Json.object(),
                        usual -> params.apply(DistillParamsBuilder.builder(usual))
                                .build())
                .input("dataset", dataset)
                .returning(Results.Distilled.class);
    }

    public static Work<Results.Trained> train(String dataset, String model) {
        return train(dataset, model, UnaryOperator.identity());
    }

    public static Work<Results.Trained> train(String dataset, String model, UnaryOperator<TrainParamsBuilder> params) {
        return stage(
                        Stages.TRAIN,
                        Json.object().put("model", model),
                        usual -> params.apply(TrainParamsBuilder.builder(usual)).build())
                .input("dataset", dataset)
                .returning(Results.Trained.class);
    }

    public static Work<Results.Evaluated> evaluate(String checkpoint) {
        return evaluate(checkpoint, UnaryOperator.identity());
    }

    public static Work<Results.Evaluated> evaluate(String checkpoint, UnaryOperator<EvaluateParamsBuilder> params) {
        return stage(
                        Stages.EVALUATE,
                        Json.object(),
                        usual -> params.apply(EvaluateParamsBuilder.builder(usual))
                                .build())
                .input("checkpoint", checkpoint)
                .returning(Results.Evaluated.class);
    }

    public static Work<Results.Predicted> predict(String checkpoint, String dataset) {
        return predict(checkpoint, dataset, UnaryOperator.identity());
    }

    public static Work<Results.Predicted> predict(
            String checkpoint, String dataset, UnaryOperator<PredictParamsBuilder> params) {
        return stage(
                        Stages.PREDICT,
                        Json.object(),
                        usual -> params.apply(PredictParamsBuilder.builder(usual))
                                .build())
                .input("checkpoint", checkpoint)
                .input("dataset", dataset)
                .returning(Results.Predicted.class);
    }

    /** {@code to} is on the Hub or in S3, and the secret holds the credentials for it. */
    public static Work<PublishStage.Result> publish(String checkpoint, String to, String secret) {
        return of(Stages.PUBLISH.name())
                .returning(PublishStage.Result.class)
                .input("checkpoint", checkpoint)
                .param("to", to)
                .secrets(secret);
    }

    public static Work<Results.Deployed> deploy(String checkpoint) {
        return deploy(checkpoint, UnaryOperator.identity());
    }

    public static Work<Results.Deployed> deploy(String checkpoint, UnaryOperator<DeployParamsBuilder> params) {
        return stage(
                        Stages.DEPLOY,
                        Json.object(),
                        usual ->
                                params.apply(DeployParamsBuilder.builder(usual)).build())
                .input("checkpoint", checkpoint)
                .returning(Results.Deployed.class);
    }

    /** No shell is involved unless it is the program. */
    public static Work<JsonNode> command(String... programAndArguments) {
        return of(Stages.COMMAND.name()).param("command", programAndArguments);
    }

    /** Runs a {@link CustomStep}, by its name. */
    public static Work<JsonNode> custom(String name) {
        return of(Stages.JAVA.name()).param("step", name);
    }

    /** The instance gives only its name: the worker makes its own. */
    public static <P extends Record> Work<JsonNode> custom(CustomStep<P> step, P params) {
        ObjectNode arguments = Json.SNAKE.valueToTree(params);
        return custom(step.name()).param("arguments", arguments.removeNulls());
    }

    /** Uses any stage, such as {@code register}, with nothing set. */
    public static Work<JsonNode> of(String stage) {
        return new Work<>(StepSpecBuilder.builder().id("").uses(stage).build(), JsonNode.class);
    }

    /** Reads the result into this type, by names in snake_case. */
    public <T> Work<T> returning(Class<T> type) {
        return new Work<>(spec, type);
    }

    public Work<R> input(String name, String source) {
        return with(step -> step.in(plus(spec.in(), name, requireNonNull(source, name))));
    }

    /**
     * Supplies a custom step's jar, or folder of jars, instead of those on the worker. Only then is the step cached.
     */
    public Work<R> code(String source) {
        return input(JavaParams.CODE, source);
    }

    /** Sets a parameter by its name in snake_case. This is how one that is not a string takes a reference. */
    public Work<R> param(String name, Object value) {
        return with(step -> step.params(params().set(name, tree(value))));
    }

    /** Sets one of a custom step's own parameters. */
    public Work<R> argument(String name, Object value) {
        return param("arguments", params().withObjectProperty("arguments").set(name, tree(value)));
    }

    public Work<R> resources(ResourceRequest resources) {
        return with(step -> step.resources(resources));
    }

    public Work<R> secrets(String... names) {
        return with(step -> step.secrets(List.of(names)));
    }

    public Work<R> cache(boolean reuse) {
        return with(step -> step.cache(reuse));
    }

    /** Tries a failure again this many times, after a wait that doubles. */
    public Work<R> retry(int limit, Duration backoff) {
        return with(step -> step.retry(
                RetryPolicyBuilder.builder().limit(limit).backoff(text(backoff)).build()));
    }

    public Work<R> timeout(Duration timeout) {
        return with(step -> step.timeout(text(timeout)));
    }

    public Work<R> gracePeriod(Duration grace) {
        return with(step -> step.gracePeriod(text(grace)));
    }

    /** Does it once for each item of a list, or of a reference to one. The result is the list of theirs. */
    public Work<JsonNode> forEach(Object items) {
        return with(step -> step.forEach(new ForEach(tree(items), null, null))).returning(JsonNode.class);
    }

    /** Fans out with this many items at once, of which {@code tolerate} may fail. */
    public Work<JsonNode> forEach(Object items, int parallelism, int tolerate) {
        return with(step -> step.forEach(new ForEach(tree(items), parallelism, tolerate)))
                .returning(JsonNode.class);
    }

    public Work<R> onSuccess(Work<?> handler) {
        return with(step -> step.onSuccess(handler.asHandler()));
    }

    public Work<R> onFailure(Work<?> handler) {
        return with(step -> step.onFailure(handler.asHandler()));
    }

    /** Sets the work that replaces a pipeline's step if it fails after all retries. */
    public Work<R> fallback(Work<?> other) {
        return with(step -> step.fallback(other.asHandler()));
    }

    /** Sets a CEL condition over {@code params} and {@code steps}. A pipeline's step is skipped if it is false. */
    public Work<R> when(String condition) {
        return with(step -> step.when(condition));
    }

    /**
     * Sets the steps that a pipeline's step waits for, besides those that it refers to. The default is the step before
     * it.
     */
    public Work<R> after(StepRef... steps) {
        return with(step -> step.after(Stream.of(steps).map(StepRef::id).toList()));
    }

    /** Sets any other field of a step, such as {@code queue}, {@code image} or {@code shards}. */
    public Work<R> with(UnaryOperator<StepSpecBuilder> change) {
        return new Work<>(change.apply(StepSpecBuilder.builder(spec)).build(), resultType);
    }

    String stage() {
        return spec.uses();
    }

    Class<R> resultType() {
        return resultType;
    }

    StepSpec asStep(String id) {
        return StepSpecBuilder.builder(spec).id(id).build();
    }

    /** Refuses what a handler cannot have, which would otherwise be lost. */
    StepWork asHandler() {
        ObjectNode fields = Json.CAMEL.valueToTree(spec);
        fields.remove(Stream.of("id", "in", "secrets")
                .filter(name -> fields.path(name).isEmpty())
                .toList());
        return Schema.CAMEL.read(fields, StepWork.class);
    }

    /** Returns the body of a submission. The server refuses the fields that only a pipeline's step has. */
    JsonNode asJob() {
        ObjectNode body = Json.SNAKE.valueToTree(spec);
        body.set("inputs", body.get("in"));
        body.remove(List.of("id", "uses", "in", "params"));
        return body.setAll(params());
    }

    /** Converts the value with sorted keys, because the order of {@code Map.of} changes from run to run. */
    static JsonNode tree(Object value) {
        return Json.parse(Json.canonical(Json.SNAKE.valueToTree(value)));
    }

    /** Holds only what was required or changed, so that the server's and the model's defaults apply to the rest. */
    private static <P extends Record> Work<JsonNode> stage(
            Stage<P> stage, ObjectNode required, UnaryOperator<P> change) {
        P usual = stage.read(required);
        ObjectNode params = required.setAll(differences(Json.SNAKE.valueToTree(usual), tree(change.apply(usual))));
        return of(stage.name()).with(step -> step.params(params.isEmpty() ? null : params));
    }

    private static ObjectNode differences(JsonNode usual, JsonNode given) {
        ObjectNode changed = Json.object();
        for (Map.Entry<String, JsonNode> field : given.properties()) {
            JsonNode value = field.getValue();
            // Values are compared as text, because a number may be an int on one side and a long on the other.
            if (!value.isNull() && !Json.canonical(value).equals(Json.canonical(usual.path(field.getKey())))) {
                changed.set(field.getKey(), value.isObject() ? differences(Json.object(), value) : value);
            }
        }
        return changed;
    }

    private ObjectNode params() {
        return Json.orEmpty(spec.params()).deepCopy();
    }

    private static Map<String, String> plus(Map<String, String> map, String key, String value) {
        Map<String, String> more = new TreeMap<>(map);
        more.put(key, value);
        return more;
    }

    private static String text(Duration duration) {
        return duration.toMillisPart() == 0 ? duration.toSeconds() + "s" : duration.toMillis() + "ms";
    }
}
