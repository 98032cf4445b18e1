package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.StageAliases;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** The registry of stages. */
public final class Stages {
    private static final Map<String, StageDefinition<?>> DEFINITIONS = new LinkedHashMap<>();

    public static final Stage<GenerateParams> GENERATE = register(new GenerateStage());
    public static final Stage<AuditParams> AUDIT = register(new AuditStage());
    public static final Stage<DistillParams> DISTILL = register(new DistillStage());
    public static final Stage<TrainParams> TRAIN = register(new TrainStage());
    public static final Stage<EvaluateParams> EVALUATE = register(new EvaluateStage());
    public static final Stage<DeployParams> DEPLOY = register(new DeployStage());
    public static final Stage<PredictParams> PREDICT = register(new PredictStage());
    public static final Stage<CollectParams> COLLECT = register(new CollectStage());
    public static final Stage<BatchParams> BATCH = register(new BatchStage());
    public static final Stage<CommandParams> COMMAND = register(new CommandStage());
    public static final Stage<RegisterParams> REGISTER = register(new RegisterStage());
    public static final Stage<PromoteParams> PROMOTE = register(new PromoteStage());
    public static final Stage<PublishParams> PUBLISH = register(new PublishStage());
    public static final Stage<PythonParams> PYTHON = register(new PythonStage());
    public static final Stage<JavaParams> JAVA = register(new JavaStage());
    public static final Stage<PipelineParams> PIPELINE = register(new PipelineStage());
    public static final Stage<PreviewParams> PREVIEW = register(new PreviewStage());
    public static final Stage<EditParams> EDIT = register(new EditStage());

    /** This must come after every registration. */
    public static final List<Stage<?>> ALL =
            DEFINITIONS.values().stream().<Stage<?>>map(StageDefinition::stage).toList();

    private Stages() {}

    public static Optional<Stage<?>> find(String uses) {
        String name = StageAliases.resolve(uses);
        return ALL.stream().filter(stage -> stage.name().equals(name)).findFirst();
    }

    /** Returns the stage of a step that has passed validation. */
    public static Stage<?> get(String uses) {
        return find(uses).orElseThrow(() -> new IllegalArgumentException("unknown step type '" + uses + "'"));
    }

    /** Names a Job that another Job creates. The stage of an invalid handler may be unknown. */
    public static String childName(Job owner, String uses, String part) {
        return Names.partOf(owner, find(uses).orElse(COMMAND).name(), part);
    }

    public static List<String> names(Predicate<Stage<?>> wanted) {
        return ALL.stream().filter(wanted).map(Stage::name).toList();
    }

    public static List<String> names() {
        return ALL.stream().map(Stage::name).toList();
    }

    /** Returns the names of the stages that need a machine of their own. */
    public static List<String> onMachines() {
        return names(stage -> !stage.has(Trait.RUNS_PIPELINE));
    }

    /** Returns whether the job's stage has the trait. An unknown stage has none. */
    public static boolean has(JobSpec job, Trait trait) {
        return find(job.uses()).filter(stage -> stage.has(trait)).isPresent();
    }

    public static boolean runsProgram(Stage<?> stage) {
        return stage.has(Trait.RUNS_PROGRAM);
    }

    public static boolean cleansUp(JobSpec job) {
        return has(job, Trait.GRACEFUL_SHUTDOWN);
    }

    public static boolean changesRegistry(Stage<?> stage) {
        return stage.has(Trait.CHANGES_REGISTRY);
    }

    /** An endpoint outlives any allocation, and the registry's steps are only a call to the API server. */
    public static boolean fitsSlurm(Stage<?> stage) {
        return !stage.has(Trait.STARTS_ENDPOINT) && !changesRegistry(stage);
    }

    /** Returns whether the job runs code that was installed on its worker, which no cache key can cover. */
    public static boolean runsWorkersOwnCode(JobSpec job) {
        return find(job.uses()).filter(JAVA::equals).isPresent() && !job.in().containsKey(JavaParams.CODE);
    }

    /** Returns whether the job runs in an image of the user's own, with no agent beside it. */
    public static boolean inOtherImage(JobSpec job) {
        return job.image() != null;
    }

    /** Returns whether the job trains a model. */
    public static boolean trains(JobSpec job) {
        return find(job.uses()).filter(stage -> stage.definition().trains(job)).isPresent();
    }

    /** Returns whether the job's attempts may save and fetch snapshots. */
    public static boolean hasSnapshots(JobSpec job) {
        return trains(job) || has(job, Trait.RESUMABLE);
    }

    /** Returns the backend that keeps a job from running in local mode on a machine with no GPU. */
    public static Optional<Backend> needsCluster(JobSpec job) {
        return backendOf(job).filter(Backend.VLLM::equals);
    }

    /** Returns the other backend that a job is known to need before its model has been looked at. */
    public static Optional<Backend> backendOf(JobSpec job) {
        JsonNode params = Json.orEmpty(job.params());
        boolean severalNodes = job.resources() != null && job.resources().nodeCount() > 1;
        if (find(job.uses()).filter(TRAIN::equals).isPresent() && (severalNodes || params.hasNonNull("axolotl"))) {
            return Optional.of(Backend.AXOLOTL);
        }
        return Backend.foreignIn(params)
                .filter(backend -> !params.path("dry_run").asBoolean());
    }

    /** Returns a job's inputs, including those that its parameters stand for. */
    public static Map<String, String> inputsOf(JobSpec job) {
        return inputsOf(job, Map.of());
    }

    /** {@code benchmarks} has the catalogue's own locations for benchmarks' rows. */
    public static Map<String, String> inputsOf(JobSpec job, Map<String, String> benchmarks) {
        Map<String, String> inputs = new LinkedHashMap<>(job.in());
        find(job.uses())
                .ifPresent(stage -> stage.definition()
                        .impliedInputs(Json.orEmpty(job.params()), benchmarks)
                        .forEach(inputs::putIfAbsent));
        return inputs;
    }

    /** Returns other names that {@code uses} takes. */
    public static List<String> aliases() {
        return StageAliases.all();
    }

    static Optional<StageDefinition<?>> definitionOf(Stage<?> stage) {
        return Optional.ofNullable(DEFINITIONS.get(stage.name()));
    }

    private static <P extends Record> Stage<P> register(StageDefinition<P> definition) {
        Stage<P> stage = definition.stage();
        if (DEFINITIONS.put(stage.name(), definition) != null) {
            throw new IllegalStateException("two stages are named " + stage.name());
        }
        return stage;
    }
}
