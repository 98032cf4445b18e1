package dev.nexa.forge.pipelines;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PipelineFileTest {
    private static final String HEAD =
            "apiVersion: forge.nexa.dev/v1alpha1\nkind: Pipeline\nmetadata: {name: test}\nspec:\n";
    private static final String ONE_STEP = "  steps:\n    - {id: a, uses: command, params: {command: [echo, é]}}\n";

    @TempDir
    Path folder;

    private PipelineFile load(byte[] content, String given) throws IOException {
        Path file = Files.write(folder.resolve("p.yaml"), content);
        return PipelineFile.load(
                file,
                new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM)),
                Json.parse(given),
                null);
    }

    private PipelineFile load(String spec) throws IOException {
        return load((HEAD + spec).getBytes(UTF_8), "{}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            {id: b, uses: trian}                                                          | unknown step type 'trian'; did you mean 'train'?
            {id: b, use: audit}                                                           | unknown field 'use'; did you mean 'uses'?
            {id: a, uses: command, params: {command: [x]}}                                | an earlier step is also called 'a'
            {id: b, uses: audit}                                                          | audit needs the input 'dataset'
            {id: b, uses: audit, in: {datset: x}}                                         | unknown input 'datset'; did you mean 'dataset'?
            {id: b, uses: audit, in: {dataset: "sample://support/trian.csv"}}             | did you mean 'sample://support/train.csv'?
            {id: b, uses: audit, in: {dataset: $(params.data)}}                           | unknown parameter 'data'
            {id: b, uses: audit, in: {dataset: $(steps.aa.outputs.x)}}                    | unknown step 'aa'; did you mean 'a'?
            {id: b, uses: audit, in: {dataset: $(steps.a.output.x)}}                      | did you mean 'outputs'?
            {id: b, uses: audit, in: {dataset: $(steps.a.outputs)}}                       | must go on to name an output
            {id: b, uses: audit, in: {dataset: $(item)}}                                  | does not fan out
            {id: b, uses: train, in: {dataset: x}, params: {model: smollm2-135m}}         | did you mean 'smollm2-135m-instruct'?
            {id: b, uses: train, in: {dataset: x}}                                        | 'model' is required
            {id: b, uses: deploy, in: {checkpoint: x}, params: {min_replicas: -1}}        | must be at least 0, but is -1
            {id: b, uses: deploy, in: {checkpoint: x}, params: {scale_down_after: 2d}}    | after 1s to 1d
            {id: b, uses: deploy, in: {checkpoint: x}, params: {quantize: int8, backend: vllm}}  | not for vllm
            {id: b, uses: deploy, in: {checkpoint: x}, params: {min_replicas: 1.5}}       | expected a whole number, but found '1.5'
            {id: b, uses: deploy, in: {checkpoint: x}, params: {minReplicas: 2}}          | did you mean 'min_replicas'?
            {id: b, uses: deploy, in: {checkpoint: x}, params: {min_replicas: 3, max_replicas: 2}} | below min_replicas
            {id: b, uses: command, params: {command: "echo hi"}}                          | expected a list
            {id: b, uses: command, params: {command: []}}                                 | command is empty
            {id: b, uses: command, params: {command: [x]}, after: [c]}                    | unknown step 'c'
            {id: b, uses: command, params: {command: [x]}, after: [b]}                    | cycle: b -> b
            {id: b, uses: command, params: {command: [x]}, when: "1 +"}                   | not a valid condition
            {id: b, uses: command, params: {command: [x]}, when: "steps.a.reslt.ok"}      | did you mean 'result'?
            {id: b, uses: command, params: {command: [x]}, resources: {gpus: 1}}          | did you mean 'gpu'?
            {id: b, uses: command, uses: audit, params: {command: [x]}}                   | set again
            just text                                                                     | expected a mapping
            """)
    void namesTheLineAndTheCause(String step, String cause) {
        assertThatThrownBy(() -> load(ONE_STEP + "    - " + step + "\n"))
                .isInstanceOf(InvalidFileException.class)
                .hasMessageStartingWith(folder.resolve("p.yaml") + ":7: ")
                .hasMessageContaining(cause)
                .satisfies(failure -> assertThat(failure.getMessage()).hasLineCount(1));
    }

    @Test
    void aFileForANewerForgeIsRefusedForThatAlone() {
        assertThatThrownBy(() -> load((HEAD.replace("v1alpha1", "v1") + "  stages: []").getBytes(UTF_8), "{}"))
                .hasMessageEndingWith(
                        ":1: apiVersion: must be 'forge.nexa.dev/v1alpha1', but is 'forge.nexa.dev/v1', which needs a newer Forge");
    }

    @Test
    void reportsEveryFaultTogetherInTheOrderOfTheFile() {
        assertThatThrownBy(() -> load("""
                          params:
                            epochs: {type: integer, default: 0, minimum: 1}
                          steps:
                            - id: train
                              uses: train
                              in: {dataset: $(steps.judge.outputs.report)}
                              params:
                                model: gpt-9
                                epoch: 2
                            - id: judge
                              uses: evaluate
                              in: {checkpoint: $(steps.train.outputs.checkpont)}
                        """))
                .satisfies(failure -> assertThat(failure.getMessage()
                                .replace(folder.resolve("p.yaml") + ":", "")
                                .lines())
                        .satisfiesExactly(
                                line -> assertThat(line)
                                        .isEqualTo("6: spec.params.epochs.default: must be at least 1, but is 0"),
                                line -> assertThat(line).startsWith("8: ").contains("cycle: train -> judge -> train"),
                                line -> assertThat(line).startsWith("10: ").contains("needs a dataset"),
                                line -> assertThat(line).startsWith("12: ").contains("unknown model 'gpt-9'"),
                                line -> assertThat(line).startsWith("13: ").contains("did you mean 'epochs'?"),
                                line -> assertThat(line).startsWith("16: ").contains("did you mean 'checkpoint'?")));
    }

    @Test
    void checksAParameterWhereItIsUsed() {
        String spec = HEAD + """
                  params:
                    model: {type: string}
                  steps:
                    - {id: a, uses: train, in: {dataset: x}, params: {model: $(params.model)}}
                """;
        assertThatThrownBy(() -> load(spec.getBytes(UTF_8), "{\"model\": \"nope\"}"))
                .hasMessageContaining(":8: ")
                .hasMessageContaining("unknown model 'nope'");
        assertThatThrownBy(() -> load(spec.getBytes(UTF_8), "{\"modle\": \"x\"}"))
                .hasMessageContaining("did you mean 'model'?")
                .hasMessageContaining("has no default");
    }

    @Test
    void textStaysAsTyped() throws IOException {
        StepSpec step =
                load("  steps:\n    - {id: a, uses: command, params: {command: [007, 1.10, no, 2024-01-02, 1e3, 5, 12:30]}}\n")
                        .spec()
                        .steps()
                        .get(0);
        assertThat(Stages.COMMAND.read(step.params()).command())
                .containsExactly("007", "1.10", "no", "2024-01-02", "1e3", "5", "12:30");
    }

    @Test
    void followsAnchorsAndMergeKeys() throws IOException {
        PipelineSpec spec =
                load("  steps:\n    - &first {id: a, uses: command, params: {command: [x]}}\n    - {<<: *first, id: b}\n")
                        .spec();
        assertThat(spec.steps())
                .extracting(StepSpec::id, StepSpec::uses)
                .containsExactly(Assertions.tuple("a", "command"), Assertions.tuple("b", "command"));
        assertThatThrownBy(() -> load("  steps: &loop [*loop]\n")).hasMessageContaining("expand to too much");
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void readsFilesAsWindowsSavesThem(String charset) throws IOException {
        byte[] saved = ("\uFEFF" + (HEAD + ONE_STEP).replace("\n", "\r\n")).getBytes(charset);
        assertThat(load(saved, "{}").spec()).isEqualTo(load(ONE_STEP).spec());
    }

    @Test
    void readsWesternTextInWindows1252() throws IOException {
        byte[] saved = (HEAD + ONE_STEP).getBytes(Charset.forName("windows-1252"));
        assertThat(saved).isNotEqualTo((HEAD + ONE_STEP).getBytes(UTF_8));
        assertThat(load(saved, "{}").spec()).isEqualTo(load(ONE_STEP).spec());
    }

    @Test
    void refusesWhatItCannotRead() {
        byte[] cyrillic = (HEAD + "  steps:\n  # Привет\n").getBytes(Charset.forName("windows-1251"));
        assertThatThrownBy(() -> load(cyrillic, "{}")).hasMessageContaining(":6: not valid UTF-8");
        assertThatThrownBy(() -> load("  steps:\n\t- x\n")).hasMessageContaining(":6: not valid YAML");
        assertThatThrownBy(() -> load("  description:\u00A0x\n" + ONE_STEP))
                .hasMessageContaining("line 5 has a no-break space");
        assertThatThrownBy(() -> load(ONE_STEP + "---\nkind: Other\n")).hasMessageContaining("a second YAML document");
        assertThatThrownBy(() -> load(new byte[0], "{}")).hasMessageContaining("the file is empty");
    }
}
