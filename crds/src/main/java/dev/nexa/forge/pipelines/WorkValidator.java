package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubName;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.stages.ModelFields;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TeacherName;
import dev.nexa.forge.stages.Trait;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** Checks what a step and a Job have in common: the stage, its inputs and its parameters. */
public record WorkValidator(Catalogue catalogue, InputCheck inputCheck) {
    /** Returns the faults of a Job, in which nothing is a reference, unless it fans out or is in a handler. */
    public List<Fault> check(JobSpec job) {
        List<Fault> faults = new ArrayList<>();
        check(job, "/spec", value -> job.forEach() != null && Reference.isIn(value), faults);
        for (Part handler : Part.handlers(job.onSuccess(), job.onFailure())) {
            String pointer = "/spec/" + handler.field();
            JobSpec work = StepJobs.template(handler.asStep(""));
            ReferenceValidator references = ReferenceValidator.ofItem(ReferenceValidator.Item.OUTCOME);
            StepJobs.visit(
                    work,
                    (place, reference) -> references
                            .problem(reference)
                            .ifPresent(problem -> faults.add(new Fault(pointer + place, problem))));
            check(work, pointer, Reference::isIn, faults);
        }
        return faults;
    }

    /** Returns the catalogue models that a valid Job's parameters name. */
    public List<CatalogueModel> modelsOf(Stage<?> stage, JsonNode params) {
        return ModelFields.of(stage, params).stream()
                .flatMap(field -> catalogue.find(params.path(field.name()).asText()).stream())
                .toList();
    }

    /** Returns the parameters of a valid Job that name files of the tenant's. Each becomes an input of the same name. */
    public Map<String, String> storedModels(JobSpec job) {
        Map<String, String> models = ModelFields.named(Stages.get(job.uses()), Json.orEmpty(job.params()));
        models.values().removeIf(name -> !catalogue.isStored(name));
        return models;
    }

    /** Returns a valid Job's parameters with every default filled in: the model's own first, then the stage's. */
    public JsonNode effectiveParams(JobSpec job) {
        Stage<?> stage = Stages.get(job.uses());
        return stage.has(Trait.RUNS_PIPELINE)
                ? PipelineRef.arguments(job)
                : Json.SNAKE.valueToTree(typedParams(stage, job));
    }

    /** Reads a Job's parameters with every default filled in, or throws {@link InvalidInputException}. */
    public <P extends Record> P typedParams(Stage<P> stage, JobSpec job) {
        return stage.read(withModelDefaults(stage, Json.orEmpty(job.params())));
    }

    void check(JobSpec work, String pointer, Predicate<JsonNode> unknown, List<Fault> faults) {
        if (work.uses() == null) {
            faults.add(new Fault(pointer, "'uses' is required"));
            return;
        }
        new PolicyValidator(pointer, unknown, faults).check(work);
        Optional<Stage<?>> found = Stages.find(work.uses());
        if (found.isEmpty()) {
            faults.add(new Fault(pointer + "/uses", NearMatch.unknown("step type", work.uses(), Stages.names())));
            return;
        }
        Stage<?> stage = found.get();
        new CompositeValidator(this, pointer, unknown, faults).check(work, stage);
        Set<String> inputs = checkInputs(stage, Stages.inputsOf(work), pointer + "/in", unknown, faults);
        combinationProblem(stage, inputs, Json.orEmpty(work.params()), unknown)
                .ifPresent(problem -> faults.add(new Fault(pointer + "/in", problem)));
        JsonNode params = Schema.SNAKE.conform(
                stage.has(Trait.RUNS_PIPELINE) ? Json.object() : withModelDefaults(stage, Json.orEmpty(work.params())),
                stage.params(),
                pointer + "/params",
                unknown,
                faults);
        ModelFields.of(stage, Json.orEmpty(work.params())).stream()
                .filter(field -> params.has(field.name()) && !unknown.test(params.get(field.name())))
                .filter(field -> !stage.definition().optionalModels(params).contains(field.name()))
                .forEach(field -> modelProblem(field, params.get(field.name()).asText())
                        .ifPresent(problem -> faults.add(new Fault(pointer + "/params/" + field.name(), problem))));
        work.secrets().stream()
                .filter(name -> name != null && !name.matches(Secrets.NAME))
                .forEach(name ->
                        faults.add(new Fault(pointer + "/secrets", "'" + name + "' cannot be the name of a Secret")));
        if (stage.has(Trait.NEEDS_SECRETS) && work.secrets().isEmpty()) {
            faults.add(new Fault(
                    pointer + "/secrets",
                    stage.name() + " needs 'secrets' with your own credentials; create one with `forge secret set`"));
        }
        new PlacementValidator(pointer, faults).check(work, stage);
        if (work.image() != null && !Stages.runsProgram(stage)) {
            faults.add(new Fault(pointer + "/image", "only a command or a python step takes an image"));
        }
    }

    /** A reference may turn out to be null, so a problem counts only if it arises with and without such parameters. */
    private static Optional<String> combinationProblem(
            Stage<?> stage, Set<String> inputs, JsonNode params, Predicate<JsonNode> unknown) {
        ObjectNode known = Json.object();
        params.propertyStream()
                .filter(field -> !unknown.test(field.getValue()))
                .forEach(field -> known.set(field.getKey(), field.getValue()));
        return stage.definition()
                .inputProblem(inputs, params)
                .filter(problem ->
                        stage.definition().inputProblem(inputs, known).isPresent());
    }

    /** Returns the inputs that were given, with those that misspelt ones were meant to be. */
    private Set<String> checkInputs(
            Stage<?> stage,
            Map<String, String> inputs,
            String pointer,
            Predicate<JsonNode> unknown,
            List<Fault> faults) {
        List<String> names = stage.inputs().stream().map(Port::name).toList();
        Set<String> meant = new HashSet<>(inputs.keySet());
        inputs.forEach((name, input) -> {
            String place = Fault.child(pointer, name);
            Optional<Port> port = stage.input(name);
            if (port.isEmpty()) {
                faults.add(new Fault(place, NearMatch.unknown("input", name, names)));
                NearMatch.find(name, names).ifPresent(meant::add);
            } else if (!Port.isName(name)) {
                faults.add(new Fault(place, "an input's name may hold only letters, digits, '_', '-' and '.'"));
            } else if (!unknown.test(TextNode.valueOf(input))) {
                inputProblem(input, port.get().type()).ifPresent(problem -> faults.add(new Fault(place, problem)));
            }
        });
        stage.inputs().stream()
                .filter(port -> port.required() && !meant.contains(port.name()))
                .forEach(port ->
                        faults.add(new Fault(pointer, stage.name() + " needs the input '" + port.name() + "'")));
        return meant;
    }

    /** A checkpoint may also be a base model. */
    private Optional<String> inputProblem(String input, ArtifactType type) {
        if (EndpointReference.nameIn(input).isPresent()) {
            return Optional.of(withoutWeights(input));
        }
        if (type != ArtifactType.CHECKPOINT || inputCheck.isPath(input)) {
            return inputCheck.problem(input, type);
        }
        Optional<CatalogueModel> model = catalogue.find(input);
        if (model.isPresent() ? !model.get().outside() : HubName.parse(input).isPresent()) {
            return catalogue.problem(input);
        }
        return inputCheck
                .problem(input, type)
                .map(problem -> model.isPresent()
                        ? withoutWeights(input)
                        : catalogue.toConfigure(input).orElse(problem));
    }

    private Optional<String> modelProblem(Field field, String name) {
        Optional<String> endpoint = EndpointReference.nameIn(name);
        if (endpoint.isPresent()) {
            return field.annotation(TeacherName.class).isEmpty()
                    ? Optional.of(withoutWeights(name))
                    : endpoint.filter(found -> !found.matches(Names.LABEL_VALUE))
                            .map(found ->
                                    "'" + found + "' cannot be an endpoint's name; `forge serve list` shows yours");
        }
        Optional<CatalogueModel> model = catalogue.find(name);
        if (model.isEmpty()) {
            return inputCheck.isPath(name) || catalogue.isStored(name)
                    ? inputCheck.problem(name, ArtifactType.CHECKPOINT)
                    : catalogue.problem(name);
        }
        return model.get().outside() && field.annotation(TeacherName.class).isEmpty()
                ? Optional.of(withoutWeights(name))
                : Optional.empty();
    }

    private static String withoutWeights(String name) {
        return "'" + name
                + "' has no weights here, and can only be a teacher or a judge, or evaluate's parameter 'baseline'";
    }

    private JsonNode withModelDefaults(Stage<?> stage, JsonNode params) {
        return params instanceof ObjectNode given
                ? stage.definition().withDefaults(given.deepCopy(), catalogue)
                : params;
    }
}
