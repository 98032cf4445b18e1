package dev.nexa.forge.sdk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.Parameter;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.InvalidInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PipelineBuilderTest {
    private static BuiltPipeline everything() {
        PipelineBuilder pipeline = new PipelineBuilder("sweep");
        String rates = pipeline.param("rates", List.of(0.1, 0.2));
        String data = pipeline.param("data", Parameter.Type.STRING);
        StepRef tidy = pipeline.step(
                "tidy",
                Work.custom("tidy")
                        .input("rows", data)
                        .argument("keep", Map.of("b", 2, "a", 1, "c", 3))
                        .retry(2, Duration.ofSeconds(5))
                        .onFailure(Work.command("echo", StepRef.item("error"))));
        StepRef train = pipeline.step(
                "train",
                Work.train(tidy.output("rows"), "smollm2-135m-instruct", p -> p.epochs(1))
                        .param("learning_rate", StepRef.item())
                        .forEach(rates, 2, 1)
                        .when("steps.tidy.result.kept > 0"));
        pipeline.step(
                "aside",
                Work.command("true")
                        .after()
                        .fallback(Work.command("false"))
                        .with(step -> step.metadata(Map.of("z", "1", "m", "2", "a", "3"))));
        pipeline.finalStep("tell", Work.command("echo", train.status()));
        return pipeline.result(train.result())
                .with(spec -> spec.trigger(PipelineSpec.Trigger.MANUAL))
                .build();
    }

    @Test
    void itsYamlIsStable() {
        assertThat(everything().yaml()).isEqualTo("""
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: sweep
spec:
  params:
    data:
      type: string
    rates:
      type: array
      default:
        - 0.1
        - 0.2
  trigger: Manual
  result: $(steps.train.result)
  steps:
    - id: tidy
      uses: java
      in:
        rows: $(params.data)
      params:
        step: tidy
        arguments:
          keep:
            a: 1
            b: 2
            c: 3
      retry:
        limit: 2
        backoff: 5s
      onFailure:
        uses: command
        params:
          command:
            - echo
            - $(item.error)
    - id: train
      uses: train
      in:
        dataset: $(steps.tidy.outputs.rows)
      params:
        model: smollm2-135m-instruct
        epochs: 1
        learning_rate: $(item)
      when: steps.tidy.result.kept > 0
      forEach:
        items: $(params.rates)
        parallelism: 2
        tolerate: 1
    - id: aside
      uses: command
      params:
        command:
          - 'true'
      after: []
      metadata:
        a: '3'
        m: '2'
        z: '1'
      fallback:
        uses: command
        params:
          command:
            - 'false'
  finally:
    - id: tell
      uses: command
      params:
        command:
          - echo
          - $(steps.train.status)
""");
    }

    @Test
    void itsYamlReadsBackAsTheSameResource(@TempDir Path folder) throws IOException {
        PipelineFile file = PipelineFile.load(
                Files.writeString(folder.resolve("sweep.yaml"), everything().yaml()),
                new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM)),
                null,
                null);
        assertThat(Json.CAMEL.<JsonNode>valueToTree(file.spec()))
                .isEqualTo(Json.CAMEL.valueToTree(everything().spec()));
    }

    @Test
    void everyFaultIsReportedAtOnce() {
        PipelineBuilder pipeline = new PipelineBuilder("wrong");
        StepRef audit = pipeline.step("audit", Work.audit("sample://nothing"));
        pipeline.step(
                "train",
                Work.train(audit.output("datset"), "elsewhere", p -> p.epochs(0))
                        .param("lora_rnk", 4));

        assertThatThrownBy(pipeline::build)
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContainingAll("sample://nothing", "datset", "steps[1].params.epochs", "lora_rank")
                .hasMessageNotContaining("elsewhere");
        assertThatThrownBy(() -> pipeline.build(Catalogue.BUILT_IN.models()))
                .hasMessageContaining("unknown model 'elsewhere'");
    }

    @Test
    void whatAHandlerCannotHaveIsRefused() {
        assertThatThrownBy(() ->
                        Work.command("true").onSuccess(Work.command("true").forEach(List.of(1))))
                .hasMessageContaining("forEach");
    }
}
