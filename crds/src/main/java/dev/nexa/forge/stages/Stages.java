package dev.nexa.forge.stages;

import static dev.nexa.forge.resources.ArtifactType.CHECKPOINT;
import static dev.nexa.forge.resources.ArtifactType.DATASET;
import static dev.nexa.forge.resources.ArtifactType.DEPLOYMENT;
import static dev.nexa.forge.resources.ArtifactType.EVAL;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.StageAliases;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Every stage that Forge has. */
public final class Stages {
    private static final Port A_DATASET = Port.of("dataset", DATASET);
    private static final Port A_CHECKPOINT = Port.of("checkpoint", CHECKPOINT);

    public static final Stage<GenerateParams> GENERATE = new Stage<>(
            "generate", GenerateParams.class, List.of(Port.optional("examples", DATASET)), List.of(A_DATASET));
    public static final Stage<AuditParams> AUDIT = new Stage<>(
            "audit", AuditParams.class, List.of(A_DATASET, Port.optional("against", DATASET)), List.of(A_DATASET));
    public static final Stage<DistillParams> DISTILL = new Stage<>(
            "distill",
            DistillParams.class,
            DistillParams.INPUTS.stream()
                    .map(name -> new Port(name, DATASET, name.equals(A_DATASET.name())))
                    .toList(),
            List.of(A_DATASET, Port.optional(A_CHECKPOINT.name(), CHECKPOINT)));
    public static final Stage<TrainParams> TRAIN =
            new Stage<>("train", TrainParams.class, List.of(A_DATASET), List.of(A_CHECKPOINT));
    public static final Stage<EvaluateParams> EVALUATE = new Stage<>(
            "evaluate",
            EvaluateParams.class,
            List.of(A_CHECKPOINT, Port.optional("dataset", DATASET), Port.optional("examples", DATASET)),
            List.of(Port.of("report", EVAL)));
    public static final Stage<DeployParams> DEPLOY = new Stage<>(
            "deploy", DeployParams.class, List.of(A_CHECKPOINT), List.of(Port.of("deployment", DEPLOYMENT)));
    public static final Stage<CommandParams> COMMAND =
            new Stage<>("command", CommandParams.class, List.of(), List.of());

    public static final Stage<RegisterParams> REGISTER = new Stage<>(
            "register",
            RegisterParams.class,
            List.of(A_CHECKPOINT, Port.optional("meta", ArtifactType.FILES)),
            List.of());
    public static final Stage<PromoteParams> PROMOTE =
            new Stage<>("promote", PromoteParams.class, List.of(), List.of());

    public static final Stage<PythonParams> PYTHON = new Stage<>("python", PythonParams.class, List.of(), List.of());
    public static final Stage<JavaParams> JAVA = new Stage<>("java", JavaParams.class, List.of(), List.of());
    public static final Stage<PipelineParams> PIPELINE =
            new Stage<>("pipeline", PipelineParams.class, List.of(), List.of());

    public static final List<Stage<?>> ALL = List.of(
            GENERATE, AUDIT, DISTILL, TRAIN, EVALUATE, DEPLOY, COMMAND, REGISTER, PROMOTE, PYTHON, JAVA, PIPELINE);

    private Stages() {}

    public static Optional<Stage<?>> find(String uses) {
        String name = StageAliases.resolve(uses);
        return ALL.stream().filter(stage -> stage.name().equals(name)).findFirst();
    }

    /** The stage of a step that has passed validation. */
    public static Stage<?> get(String uses) {
        return find(uses).orElseThrow(() -> new IllegalArgumentException("unknown step type '" + uses + "'"));
    }

    /** Names a Job that another Job creates. The stage of an invalid handler may be unknown. */
    public static String childName(Job owner, String uses, String part) {
        return Names.partOf(owner, find(uses).orElse(COMMAND).name(), part);
    }

    public static List<String> names() {
        return ALL.stream().map(Stage::name).toList();
    }

    /** The names of those that need a machine of their own, as a pipeline step does not. */
    public static List<String> onMachines() {
        return names().stream().filter(name -> !name.equals(PIPELINE.name())).toList();
    }

    /** Whether the stage runs a program of the user's, which may have an image of its own. */
    public static boolean runsProgram(Stage<?> stage) {
        return stage.equals(COMMAND) || stage.equals(PYTHON);
    }

    /** Whether its code is told of a cancellation, and has the job's grace period to clean up. */
    public static boolean cleansUp(JobSpec job) {
        return find(job.uses()).filter(List.of(PYTHON, JAVA)::contains).isPresent();
    }

    /** Whether its code is whatever its worker has been given, of which a cache key can know nothing. */
    public static boolean runsWorkersOwnCode(JobSpec job) {
        return find(job.uses()).filter(JAVA::equals).isPresent() && !job.in().containsKey(JavaParams.CODE);
    }

    /** Whether the stage changes the model registry, which makes it free and keeps it out of the cache. */
    public static boolean changesRegistry(Stage<?> stage) {
        return stage.equals(REGISTER) || stage.equals(PROMOTE);
    }

    /** Whether its work is done in an image other than Forge's: the user's own, or Axolotl's. */
    public static boolean inOtherImage(JobSpec job) {
        return job.image() != null || Backend.foreignIn(job.params()).equals(Optional.of(Backend.AXOLOTL));
    }

    /** Whether Forge's engine trains a model in it. */
    public static boolean trains(JobSpec job) {
        Stage<?> stage = find(job.uses()).orElse(COMMAND);
        return stage.equals(TRAIN)
                ? !inOtherImage(job)
                : stage.equals(DISTILL) && Json.orEmpty(job.params()).hasNonNull("student_model");
    }

    /** The backend that keeps a job from running in local mode. */
    public static Optional<Backend> needsCluster(JobSpec job) {
        return Backend.foreignIn(job.params())
                .filter(backend -> !Json.orEmpty(job.params()).path("dry_run").asBoolean());
    }

    /** A job's inputs, with those that its parameters stand for. */
    public static Map<String, String> inputsOf(JobSpec job) {
        return inputsOf(job, Map.of());
    }

    /** {@code benchmarks} says where the catalogue has the rows of those that it moves from their usual place. */
    public static Map<String, String> inputsOf(JobSpec job, Map<String, String> benchmarks) {
        Map<String, String> inputs = new LinkedHashMap<>(job.in());
        if (find(job.uses()).filter(REGISTER::equals).isPresent()) {
            RegisterParams.inputs(Json.orEmpty(job.params())).forEach(inputs::putIfAbsent);
        }
        if (find(job.uses()).filter(EVALUATE::equals).isPresent()) {
            Benchmark.rowsFor(Json.orEmpty(job.params()), benchmarks)
                    .ifPresent(uri -> inputs.putIfAbsent("dataset", uri));
        }
        return inputs;
    }

    /** Other names that {@code uses} takes. */
    public static List<String> aliases() {
        return StageAliases.all();
    }
}
