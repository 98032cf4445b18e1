package dev.nexa.forge.resources;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.OutsideTeacher;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Limits;
import dev.nexa.forge.settings.Queues;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TeacherEndpoint;
import io.fabric8.generator.annotation.Default;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** Writes the reference page from the records that validation uses. */
final class ReferencePage {
    private final StringBuilder page = new StringBuilder();

    static String text() {
        return new ReferencePage().write();
    }

    private String write() {
        page.append("<!-- Generated from the Java types by `./regenerate`. -->\n# Reference\n");
        table("## A pipeline's `spec`", Schema.CAMEL, PipelineSpec.class);
        table("### A parameter", Schema.CAMEL, Parameter.class);
        table("### A step", Schema.CAMEL, StepSpec.class);
        table("### A step's `resources`", Schema.CAMEL, ResourceRequest.class);
        table("### `retry`", Schema.CAMEL, RetryPolicy.class);
        table("### An entry of `concurrency`", Schema.CAMEL, ConcurrencyLimit.class);
        table("### An entry of `rateLimits`", Schema.CAMEL, RateLimit.class);
        table("### `forEach`", Schema.CAMEL, ForEach.class);
        table("### A step's `pipeline`", Schema.CAMEL, PipelineRef.class);
        table("### A handler, a fallback or a variant", Schema.CAMEL, StepWork.class);
        table("### A webhook", Schema.CAMEL, Webhook.class);
        table("### `mlflow`", Schema.CAMEL, Mlflow.class);
        page.append("\n## Stages\n");
        for (Stage<?> stage : Stages.ALL) {
            String ports = stage.hasOpenPorts()
                    ? "Inputs and outputs have any names."
                    : "Inputs: " + ports(stage.inputs()) + ". Outputs: " + ports(stage.outputs()) + ".";
            table("### " + stage.name() + "\n\n" + ports, Schema.SNAKE, stage.params());
            stage.definition().result().ifPresent(this::result);
        }
        table("### `columns`", Schema.SNAKE, Columns.class);
        table("### `teacher_endpoint` and `judge_endpoint`", Schema.SNAKE, TeacherEndpoint.class);
        table(
                "## Settings\n\n`FORGE_HOME/config.yaml` in local mode, read when it starts; the chart's values on a cluster.",
                Schema.CAMEL,
                Settings.class);
        table("### A model", Schema.CAMEL, CatalogueModel.class);
        table("### A teacher", Schema.CAMEL, OutsideTeacher.class);
        table("### Queues", Schema.CAMEL, Queues.class);
        table("### Limits", Schema.CAMEL, Limits.class);
        table("### Prices, in US dollars", Schema.CAMEL, PriceBook.class);
        page.append("\n## Failure reasons\n\n| Reason | Means | Fault | Tried again |\n|---|---|---|---|\n");
        for (FailureReason reason : FailureReason.values()) {
            row(
                    "`" + reason.label() + "`",
                    reason.meaning(),
                    reason.platformFault() ? "The platform's" : "The user's",
                    reason.retried() ? "Yes" : reason.fatal() ? "Never" : "With `retry`");
        }
        return page.toString();
    }

    private void table(String heading, Schema schema, Class<?> record) {
        page.append('\n').append(heading).append('\n');
        if (schema.fields(record).isEmpty()) {
            return;
        }
        page.append("\n| Field | Type | Default | Meaning |\n|---|---|---|---|\n");
        for (Field field : schema.fields(record)) {
            String fallback = field.required()
                    ? "required"
                    : field.annotation(Default.class)
                            .map(value -> "`" + value.value() + "`")
                            .orElse("");
            row("`" + field.name() + "`", type(field.type()), fallback, field.description());
        }
    }

    private void result(Class<?> record) {
        page.append("\n| Result field | Type | Meaning |\n|---|---|---|\n");
        Schema.SNAKE
                .fields(record)
                .forEach(field -> row("`" + field.name() + "`", type(field.type()), field.description()));
    }

    private void row(String... cells) {
        page.append("| ").append(String.join(" | ", cells)).append(" |\n");
    }

    private static String ports(List<Port> ports) {
        return ports.isEmpty()
                ? "none"
                : ports.stream()
                        .map(port -> "`" + port.name() + "`" + (port.required() ? "" : " (optional)"))
                        .collect(Collectors.joining(", "));
    }

    private static String type(Type type) {
        if (type instanceof ParameterizedType generic) {
            return generic.getRawType() == List.class ? "list" : "mapping";
        }
        Class<?> plain = (Class<?>) type;
        if (plain.isEnum()) {
            return Arrays.stream(plain.getEnumConstants())
                    .map(constant -> "`" + Json.CAMEL.convertValue(constant, String.class) + "`")
                    .collect(Collectors.joining(", "));
        }
        return switch (plain.getSimpleName().toLowerCase(Locale.ROOT)) {
            case "string" -> "text";
            case "int", "integer", "long" -> "integer";
            case "double", "bigdecimal" -> "number";
            case "boolean" -> "boolean";
            case "jsonnode" -> "any";
            default -> "mapping";
        };
    }
}
