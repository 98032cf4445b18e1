package dev.nexa.forge.cli.formats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NexaComputeFileTest {
    private static final String TRAIN = """
              - id: train
                uses: runners.train
                params: {model: smollm2-135m-instruct, dataset: rows.csv}
                out: artifacts/model
            """;

    @TempDir
    Path folder;

    private Conversion conversion;

    @BeforeEach
    void writeData() throws IOException {
        Files.writeString(folder.resolve("rows.csv"), "prompt,response\na,b\n");
        Files.createDirectory(folder.resolve("pipelines"));
    }

    /** As `forge run pipelines/p.yaml` reads it. */
    private PipelineFile load(String text) throws IOException {
        Path file = Files.writeString(folder.resolve("pipelines/p.yaml"), text);
        conversion = NexaComputeFile.convert(Formats.read(file), Catalogue.BUILT_IN, folder, file.getParent());
        return PipelineFile.of(
                conversion.document(),
                new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, (input, type) -> Optional.empty())),
                null,
                null,
                Map.of());
    }

    private List<StepSpec> steps(String steps) throws IOException {
        return load("pipeline:\n  steps:\n" + steps).spec().steps();
    }

    private List<String> refusals(String text) {
        return catchThrowableOfType(InvalidFileException.class, () -> load(text))
                .getMessage()
                .lines()
                .map(line -> line.substring(line.indexOf("p.yaml:")))
                .toList();
    }

    @Test
    void pathsBecomeReferencesAndFieldsFindTheirPlaces() throws IOException {
        Files.writeString(folder.resolve("eval.yaml"), """
                experiment: {name: baseline}
                data: {dataset_name: rows.csv, batch_size: 64}
                evaluation: {metrics: [accuracy, token_f1], max_samples: 9, few_shot: 1}
                """);
        PipelineFile file = load("""
                places: {model: &model artifacts/model}
                pipeline:
                  name: General_E2E
                  steps:
                    - id: train
                      uses: runners.train
                      backend: hf
                      scheduler: local
                      cache_hint: v2
                      params: {model: HuggingFaceTB/SmolLM2-135M-Instruct, dataset: rows.csv, lr: 1e-3}
                      out: *model
                    - {id: eval, uses: runners.eval, in: {config: eval.yaml, checkpoint: ./artifacts/model/}, params: {few_shot: 0}, out: {x: report}}
                    - {id: keep, uses: core.registry.register, params: {name: m, uri: *model, meta: artifacts/model/meta.json}}
                    - {id: serve, uses: runners.serve, backend: vllm, in: {model: *model}, dry_run: true, params: {host: 0.0.0.0, port: 8001, tensor_parallel: 2}}
                """);
        String checkpoint = "$(steps.train.outputs.checkpoint)";
        List<StepSpec> steps = file.spec().steps();
        assertThat(file.name()).isEqualTo("general-e2e");
        assertThat(steps)
                .map(StepSpec::in)
                .containsExactly(
                        Map.of("dataset", "../rows.csv"),
                        Map.of("checkpoint", checkpoint, "dataset", "../rows.csv"),
                        Map.of("checkpoint", checkpoint, "meta", checkpoint),
                        Map.of("checkpoint", checkpoint));
        assertThat(steps)
                .map(step -> Json.canonical(step.params()).replace("\"", ""))
                .containsExactly(
                        "{learning_rate:1e-3,model:smollm2-135m-instruct}",
                        "{few_shot:0,max_samples:9,metrics:[exact_match,token_f1]}",
                        "{name:m}",
                        "{dry_run:true,name:general-e2e-8001}");
        assertThat(steps.get(0).cacheHint()).isEqualTo("v2");
        assertThat(steps.get(3).resources().gpus()).isEqualTo(2);
        assertThat(conversion.outs())
                .containsExactly(
                        new Conversion.Out("train", "checkpoint", folder.resolve("artifacts/model")),
                        new Conversion.Out("eval", "report", folder.resolve("report")));
        assertThat(String.join("\n", conversion.notes()))
                .contains(
                        "are not used: experiment, data.batch_size",
                        "p.yaml:14: pipeline.steps[3].params.port",
                        "forge up --host 0.0.0.0 --port 8001");
    }

    @Test
    void anEvalWithoutCheckpointOrDatasetScoresRowsThatTheTrainingHoldsBack() throws IOException {
        List<StepSpec> steps = steps(TRAIN + "  - {id: eval, uses: runners.eval}\n");
        assertThat(steps.get(0).params().path("validation_fraction").asDouble()).isEqualTo(0.1);
        assertThat(steps.get(1).in()).containsEntry("checkpoint", "$(steps.train.outputs.checkpoint)");
        assertThat(conversion.notes()).hasSize(2);
    }

    @Test
    void glueIsItsSubsetSst2AndAHubIdKeepsItsOwner() throws IOException {
        List<StepSpec> steps = steps("""
                  - {id: train, uses: runners.train, params: {model: someone/roberta-base, dataset: glue}}
                  - {id: eval, uses: runners.eval}
                """);

        assertThat(steps.get(0).in()).containsEntry("dataset", "hf://datasets/nyu-mll/glue?subset=sst2");
        assertThat(steps.get(0).params()).isEqualTo(Json.object().put("model", "someone/roberta-base"));
    }

    @Test
    void whatCannotBeCarriedOverIsRefusedOnceWithItsLine() throws IOException {
        Files.writeString(
                folder.resolve("mlp.yaml"), "model: {name: mlp_classifier}\nevaluation:\n  metrics: [recall]\n");
        assertThat(refusals("""
                pipeline: ""
                  name: "old"
                  retries: 3
                  steps: ""
                    - id: "train"
                      uses: "runners.train"
                      scheduler: "pbs"
                      params: ""
                        model: "nexa-psi-10b"
                        dataset: "imdb"
                        lr: fast
                        dry_run: true
                      out: "a"
                    - {id: eval, uses: runners.eval, in: {config: mlp.yaml, checkpoint: a/final}, out: a/eval}
                    - {id: serve, uses: runners.serve, in: a, params: {host: gpu-7, tensor_parallel: 2}, out: "s3://b/c"}
                    - {id: other, uses: runners.sweep}
                """))
                .zipSatisfy(
                        List.of(
                                "p.yaml:3: pipeline.retries: unknown field",
                                "p.yaml:7: pipeline.steps[0].scheduler: ",
                                "p.yaml:9: pipeline.steps[0].params.model: 'nexa-psi-10b' does not ship with Forge",
                                "p.yaml:10: pipeline.steps[0].params.dataset: 'imdb' is no file",
                                "p.yaml:11: pipeline.steps[0].params.lr: expected a number",
                                "p.yaml:12: pipeline.steps[0].params.dry_run: only runners.serve",
                                "p.yaml:14: pipeline.steps[1].out: overlaps the folder that step 'train' writes",
                                "p.yaml:14: pipeline.steps[1].in.config: mlp.yaml:1: model: 'mlp_classifier' is not a language model",
                                "p.yaml:14: pipeline.steps[1].in.config: mlp.yaml:3: evaluation.metrics[0]: unknown value 'recall'",
                                "p.yaml:14: pipeline.steps[1].in.checkpoint: 'final' is only a part",
                                "p.yaml:15: pipeline.steps[2].out: must be a path on this machine",
                                "p.yaml:15: pipeline.steps[2].params.tensor_parallel: Forge's engine serves from one device",
                                "p.yaml:15: pipeline.steps[2].params.host: an endpoint cannot have the address 'gpu-7'",
                                "p.yaml:16: pipeline.steps[3].uses: unknown step type 'runners.sweep'"),
                        (line, start) -> assertThat(line).startsWith(start));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                " text",
                " {steps: 3}",
                " {steps: [3]}",
                " {steps: [{}]}",
                " {steps: [{id: a, uses: runners.train, in: [1], params: 2, lr: 1}]}",
                " {steps: [{id: a, uses: runners.eval, in: {config: []}, out: [x]}]}",
                " {steps: [{id: a, uses: runners.serve, params: [], dry_run: true, in: x}]}"
            })
    void aWrongShapeIsAFaultAndNoCrash(String pipeline) {
        assertThat(refusals("pipeline:" + pipeline))
                .isNotEmpty()
                .allMatch(line -> line.startsWith("p.yaml:1: pipeline"));
    }
}
