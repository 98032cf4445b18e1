package dev.nexa.forge.api.runs;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Parameter;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Shard;
import dev.nexa.forge.stages.Stages;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.security.annotation.Secured;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Lists the stages' parameters in the same shape as a pipeline's, so that one form in the dashboard serves both. */
@Controller("/api/stages")
@Secured(Permissions.READ)
final class StageController {
    /** In {@code params}, a dot leads into a mapping, as in {@code columns.prompt}. With {@code openPorts}, the user names the inputs. */
    record StageView(String name, List<Port> inputs, boolean openPorts, Map<String, Parameter> params) {}

    @Get
    @Describe("Lists the stages that a job can use, with their inputs and typed parameters")
    List<StageView> list() {
        return Stages.onMachines().stream()
                .map(Stages::get)
                .map(stage -> new StageView(
                        stage.name(), stage.inputs(), stage.hasOpenPorts(), parameters(stage.params(), "")))
                .toList();
    }

    private static Map<String, Parameter> parameters(Class<?> record, String prefix) {
        Map<String, Parameter> parameters = new LinkedHashMap<>();
        for (Field field : Schema.SNAKE.fields(record)) {
            Class<?> type = field.component().getType();
            if (!type.isRecord()) {
                parameters.put(prefix + field.name(), parameter(field, prefix.isEmpty() && field.required()));
            } else if (type != Shard.class) {
                parameters.putAll(parameters(type, prefix + field.name() + "."));
            }
        }
        return parameters;
    }

    private static Parameter parameter(Field field, boolean required) {
        Class<?> type = field.component().getType();
        return new Parameter(
                typeOf(type),
                field.defaultValue().orElse(null),
                field.description(),
                field.annotation(Min.class).map(Min::value).orElse(null),
                field.annotation(Max.class).map(Max::value).orElse(null),
                type.isEnum() ? Json.SNAKE.valueToTree(type.getEnumConstants()) : null,
                required,
                null,
                null,
                null);
    }

    private static Parameter.Type typeOf(Class<?> type) {
        return switch (type.getSimpleName()) {
            case "int", "Integer", "long", "Long" -> Parameter.Type.INTEGER;
            case "double", "Double", "BigDecimal" -> Parameter.Type.NUMBER;
            case "boolean", "Boolean" -> Parameter.Type.BOOLEAN;
            case "List", "Set" -> Parameter.Type.ARRAY;
            case "Map", "JsonNode" -> Parameter.Type.OBJECT;
            default -> Parameter.Type.STRING;
        };
    }
}
