package dev.nexa.forge.cli.formats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.PipelineYaml;
import dev.nexa.forge.pipelines.Pypeline;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.RetryPolicy;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.yaml.InvalidFileException;
import dev.nexa.forge.yaml.YamlFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class PypelineFileTest {
    private static final String GRAPH = """
            pipelines:
              p:
                schemaVersion: 1
                config:
                  dagAdjacency: {a: [b]}
                  taskDefinitions:
                    a: {handler: app.a}
                    b: {handler: app.b}
            """;

    @TempDir
    Path folder;

    private List<String> notes;

    /** What `forge import` prints, read again as `forge run` would. */
    private Map<String, PipelineSpec> imported(String text, Map<String, String> variables) throws IOException {
        PypelineFile.Converted converted = PypelineFile.convert(
                Formats.read(Files.writeString(folder.resolve("pypeline.yaml"), text)), variables, "Europe/Paris");
        notes = converted.notes();
        PipelineValidator validator = new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM));
        Map<String, PipelineSpec> specs = new LinkedHashMap<>();
        for (YamlFile document : converted.documents()) {
            PipelineFile file = PipelineFile.of(document, validator, null, null, Map.of());
            Path written = Files.writeString(folder.resolve("out.yaml"), PipelineYaml.of(file.name(), file.spec()));
            assertThat(PipelineFile.load(written, validator, null, null).spec()).isEqualTo(file.spec());
            specs.put(file.name(), file.spec());
        }
        return specs;
    }

    private static String scheduled(String dayOfWeek, String dayOfMonth) {
        return """
                scheduledTasks:
                  Night_Report:
                    enabled: false
                    config:
                      task: app.tasks.report
                      queue: reports
                      schedule: {minute: '0', hour: '*/6', dayOfWeek: '%s', dayOfMonth: '%s', monthOfYear: jan-jun}
                """.formatted(dayOfWeek, dayOfMonth);
    }

    @Test
    void schemaOneKeepsItsGraphQueuesAndRetries() throws IOException {
        PipelineSpec spec =
                imported("""
                serviceConfig:
                  - {name: worker, registeredTasks: [{handler: app.load}, {handler: app.unused}]}
                pipelines:
                  etl:
                    name: ETL
                    schemaVersion: 1
                    config:
                      dagAdjacency: {load: [left, right], left: [join.all], right: [join.all]}
                      metadata:
                        maxRetry: ${RETRIES:1}
                        retryBackoff: 60
                        retryBackoffMax: 300
                        retryJitter: false
                        maxTtl: 3600
                        queue: ${QUEUE:main}-${STAGE}
                        groupName: Image Work
                      taskDefinitions:
                        join.all: {handler: app.join, maxTtl: 5}
                        load: {handler: app.load}
                        left: {handler: app.left, queue: side}
                        right: {handler: app.right, serverType: xl}
                        stray: {handler: app.stray}
                """, Map.of("RETRIES", "7", "STAGE", "prod")).get("etl");
        assertThat(spec.steps())
                .map(step -> step.id() + step.after() + " " + step.queue() + " " + step.timeout())
                .containsExactly(
                        "join_all[left, right] main-prod 5s",
                        "load[] main-prod 3600s",
                        "left[load] side 3600s",
                        "right[load] xl-main-prod 3600s");
        StepSpec load = spec.steps().get(1);
        assertThat(load.retry())
                .isEqualTo(new RetryPolicy(7, "60s", "300s", null, false, "reason != \"Timeout\"", null));
        assertThat(load.uses() + load.params() + load.cache())
                .isEqualTo("python{\"handler\":\"app.load\",\"event\":\"$(params.event)\"}false");
        assertThat(spec.startsByItself()).isFalse();
        assertThat(spec.project()).isEqualTo("image-work");
        assertThat(String.join("\n", notes))
                .contains(
                        "in no pipeline: app.unused",
                        "pypeline.yaml:22: pipelines.etl.config.taskDefinitions.stray: is left out");
    }

    @Test
    void schemaTwoGivesVariantsAndTypedParameters() throws IOException {
        PipelineSpec spec = imported("""
                pipelines:
                  p:
                    schemaVersion: 2
                    config:
                      dagAdjacency: {a: []}
                      taskDefinitions:
                        a: {handlers: [app.usual, old.fit, new.fit]}
                      settings:
                        required: [threshold]
                        properties:
                          threshold: {dataType: float, inputType: text, label: Threshold, minimum: 0.0, maximum: 1.0}
                          mode: {dataType: string, inputType: dropdown, options: [{label: Fast, value: fast}, {label: No, value: "no"}]}
                          day: {dataType: date, default: "${DAY:2026-01-01}"}
                """, Map.of()).get("p");
        StepSpec step = spec.steps().get(0);
        assertThat(Pypeline.variantsInOrder(step)).containsExactly("usual", "fit-1", "fit-2");
        assertThat(step.variants().get("fit-2").over(step).params().toString())
                .contains("\"handler\":\"new.fit\"", "\"mode\":\"$(params.mode)\"");
        PipelineValidator validator = new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM));
        assertThat(validator.faults(spec, Json.object().put("threshold", 0.5), null))
                .isEmpty();
        assertThat(validator.faults(spec, Json.object().put("mode", "slow").put("day", "today"), null))
                .map(Fault::field)
                .containsExactly("spec.params.threshold", "spec.params.mode", "spec.params.day");
        assertThat(validator.faults(spec, Json.object().put("threshold", 2), null))
                .hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            *       | *
            0       | MON
            6       | SUN
            0-4     | MON,TUE,WED,THU,FRI
            */3     | MON,THU,SUN
            sat-sun | SAT,SUN
            0-5,sun | *
            """)
    void theWeekStartsOnMonday(String written, String days) throws IOException {
        PipelineSpec spec = imported(scheduled(written, "*"), Map.of()).get("night-report");
        assertThat(spec.schedule())
                .isEqualTo(new Schedule(
                        "0 */6 * JAN-JUN " + days,
                        null,
                        "Europe/Paris",
                        true,
                        Schedule.Overlap.ALLOW,
                        Schedule.Missed.SKIP));
        assertThat(spec.steps().get(0).params()).hasToString("{\"handler\":\"app.tasks.report\"}");
    }

    static Stream<Arguments> refused() {
        return Stream.of(
                Arguments.of(scheduled("7", "*"), ":7: scheduledTasks.Night_Report.config.schedule: dayOfWeek is '7'"),
                Arguments.of(scheduled("0", "1-7"), "waits for a day that is both"),
                Arguments.of(scheduled("*", "last"), ":7: scheduledTasks.Night_Report.config.schedule: '0 */6 LAST"),
                Arguments.of(
                        GRAPH.replace("  p:", "  night-report:") + scheduled("*", "*"),
                        "a second Pipeline named 'night-report'"),
                Arguments.of(
                        GRAPH.replace("app.b", "\"${NONE}\""),
                        ":8: pipelines.p.config.taskDefinitions.b.handler: the variable NONE is not set"),
                Arguments.of(
                        GRAPH.replace("app.b", "b"),
                        ":8: pipelines.p.config.taskDefinitions.b.handler: 'b' does not match"),
                Arguments.of(GRAPH.replace("[b]", "[c]"), ":5: pipelines.p.config.dagAdjacency.a: unknown task 'c'"),
                Arguments.of(GRAPH.replace("[b]", "[b], b: [a]"), "in a cycle: a -> b -> a"),
                Arguments.of(
                        GRAPH.replace("Version: 1", "Version: 3"), ":3: pipelines.p.schemaVersion: must be at most 2"),
                Arguments.of(
                        GRAPH + "      metadata: {maxRetry: 99}",
                        ":9: pipelines.p.config.metadata.maxRetry: must be at most 50"),
                Arguments.of(GRAPH + "      metadata: {maxRetries: 1}", "did you mean 'maxRetry'?"));
    }

    @ParameterizedTest
    @MethodSource("refused")
    void whatCannotBeCarriedOverIsRefusedByName(String text, String cause) {
        assertThatThrownBy(() -> imported(text, Map.of()))
                .isInstanceOf(InvalidFileException.class)
                .hasMessageContaining(cause);
    }
}
