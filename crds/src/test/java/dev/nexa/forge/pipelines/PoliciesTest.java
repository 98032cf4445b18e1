package dev.nexa.forge.pipelines;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.InvalidInputException;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What is refused among the fields for retries, queues and composition, and among parameters. */
class PoliciesTest {
    private static final PipelineValidator VALIDATOR =
            new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM));

    private static PipelineSpec check(String spec, String given) throws IOException {
        YAMLMapper yaml = new YAMLMapper();
        return VALIDATOR.check(
                yaml.readTree("{" + spec.replace("CMD", "uses: command, params: {command: [x]}") + "}"),
                yaml.readTree(given),
                null);
    }

    private static void refused(String spec, String given, String place, String cause) {
        assertThatThrownBy(() -> check(spec, given))
                .isInstanceOfSatisfying(
                        InvalidInputException.class,
                        refusal -> assertThat(refusal.faults()).singleElement().satisfies(fault -> {
                            assertThat(fault.pointer()).startsWith(place);
                            assertThat(fault.message()).contains(cause);
                        }));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            {id: b, CMD, timeout: 30}                                                           | '30' is not a duration
            {id: b, CMD, timeout: 0s}                                                           | must be longer than 0
            {id: b, CMD, retry: {limt: 2}}                                                      | did you mean 'limit'?
            {id: b, CMD, retry: {retryWhen: "code == 1"}}                                       | it may use reason, exitCode
            {id: b, CMD, queue: "a b"}                                                          | a queue's name
            {id: b, CMD, concurrency: [{limit: 2}]}                                             | 'name' is required
            {id: b, CMD, concurrency: [{name: $(item)}]}                                        | does not fan out
            {id: b, CMD, rateLimits: [{name: x, limit: 1, per: s}]}                             | 's' is not a duration
            {id: b, CMD, forEach: {items: {a: 1}}}                                              | expected a list
            {id: b, CMD, forEach: {items: $(item)}}                                             | before there are items
            {id: b, CMD, forEach: {}}                                                           | 'items' is required
            {id: b, CMD, shards: 2}                                                             | shard
            {id: b, CMD, fallback: {params: {}}}                                                | 'uses' is required
            {id: b, CMD, onFailure: {uses: command, params: {command: [$(item.eror)]}}}         | did you mean 'error'?
            {id: b, CMD, variants: {v: {params: {comand: [y]}}}}                                | did you mean 'command'?
            {id: b, uses: trian, variants: {v: {timeout: 1s}}}                                  | unknown step type
            {id: b, uses: pipeline}                                                             | one of `name`, `spec` and `file`
            {id: b, uses: pipeline, pipeline: {file: x.yaml}}                                   | only with the CLI
            {id: b, uses: pipeline, pipeline: {name: x}, retry: {}}                             | set it on that pipeline's steps
            {id: b, uses: pipeline, pipeline: {spec: {steps: [{id: c, uses: comand}]}}}         | did you mean 'command'?
            {id: b, uses: pipeline, params: {n: 1}, pipeline: {spec: {steps: [{id: c, CMD}]}}}  | unknown parameter 'n'
            """)
    void aWrongStepIsOneFault(String step, String cause) {
        refused("steps: [" + step + "]", "{}", "/spec/steps/0", cause);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            steps: [{id: a, CMD, after: [z]}], finally: [{id: z, CMD}]          | /spec/steps/0/after | is a finally step
            steps: [{id: a, CMD}], finally: [{id: a, CMD}]                      | /spec/finally/0/id  | also called 'a'
            steps: [{id: a, CMD}], deadline: soon                               | /spec/deadline      | not a duration
            steps: [{id: a, CMD}], outputs: {x: $(steps.a.result)}              | /spec/outputs/x     | $(steps.ID.outputs.NAME)
            steps: [{id: a, CMD}], result: $(steps.b.result)                    | /spec/result        | unknown step 'b'
            steps: [{id: a, CMD, fallback: {CMD, in: {x: $(steps.a.result)}}}]  | /spec/steps/0       | cycle: a -> a
            """)
    void soIsAWrongPipeline(String spec, String place, String cause) {
        refused(spec, "{}", place, cause);
    }

    @Test
    void aFanOutsOutputIsAListThatOneMustChooseFrom() throws IOException {
        String steps =
                "steps: [{id: a, uses: audit, in: {dataset: $(item)}, forEach: {items: [x]}}, {id: b, uses: audit, in: {dataset: '%s'}}]";

        refused(
                steps.formatted("$(steps.a.outputs.dataset)"),
                "{}",
                "/spec/steps/1/in",
                "as in $(steps.a.outputs.dataset[0])");
        assertThat(check(steps.formatted("$(steps.a.outputs.dataset[0])"), "{}").steps())
                .hasSize(2);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            {type: string}                              | {}        | the run must give it a value
            {type: string, required: true, default: a}  | {}        | cannot have a default
            {type: string, minLength: 2}                | {p: é}    | has 1 characters, and needs at least 2
            {type: array, maxLength: 1}                 | {p: [1,2]}| has 2 items, and may have at most 1
            {type: string, pattern: "v[0-9]+"}          | {p: v1x}  | does not match v[0-9]+
            {type: string, pattern: "("}                | {p: a}    | its pattern is wrong
            {type: integer, minLength: 1}               | {p: 1}    | only a string or an array
            {type: number, maximum: 1}                  | {p: 1.5}  | at most 1
            {type: string, enum: [fast, exact]}         | {p: fats} | did you mean 'fast'?
            """)
    void parametersAreCheckedBeforeARun(String parameter, String given, String cause) {
        refused("params: {p: " + parameter + "}, steps: [{id: a, CMD}]", given, "/spec/params/p", cause);
    }

    @Test
    void anOptionalParameterWithNoValueLeavesItsInputOutAndTextFieldsTakeReferences() throws IOException {
        PipelineSpec spec = check(
                "params: {p: {type: string, required: false}, t: {type: integer, default: 5}}, steps: [{id: a, CMD, in: {x: $(params.p)}, timeout: $(params.t)m}]",
                "{}");
        JsonNode scope = Json.object()
                .set(
                        "params",
                        ParameterValues.of(
                                PipelineRunSpecBuilder.builder().pipeline(spec).build()));

        JobSpec job = StepJobs.of(spec.steps().get(0), reference -> reference.valueIn(scope));

        assertThat(job.in()).isEmpty();
        assertThat(job.timeout()).isEqualTo("5m");
    }
}
