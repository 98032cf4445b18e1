package dev.nexa.forge.cli.formats;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.NearMatch;
import java.util.Map;
import java.util.TreeMap;

/** A schema 2 pipeline's settings as parameters. */
final class PypelineSettings {
    private static final String DATE = "\\d{4}-\\d{2}-\\d{2}";
    private static final Map<String, String> PATTERNS = Map.of("date", DATE, "datetime", DATE + "[T ]\\d{2}:\\d{2}.*");
    private static final Map<String, String> TYPES = new TreeMap<>(Map.of(
            "string",
            "string",
            "int",
            "integer",
            "float",
            "number",
            "boolean",
            "boolean",
            "array",
            "array",
            "object",
            "object",
            "date",
            "string",
            "datetime",
            "string"));

    private PypelineSettings() {}

    static ObjectNode parameters(PypelineSchema.Settings settings, String pointer, Diagnostics diagnostics) {
        Map.of("required", settings.required(), "scenarioSettings", settings.scenarioSettings())
                .forEach((field, names) -> names.stream()
                        .filter(name -> !settings.properties().containsKey(name))
                        .forEach(name -> diagnostics.refuse(
                                pointer + "/" + field,
                                NearMatch.unknown(
                                        "setting", name, settings.properties().keySet()))));
        ObjectNode parameters = Json.object();
        settings.properties()
                .forEach((name, setting) -> parameters.set(
                        name,
                        parameter(
                                setting,
                                settings.required().contains(name),
                                Fault.child(pointer + "/properties", name),
                                diagnostics)));
        return parameters;
    }

    private static ObjectNode parameter(
            PypelineSchema.Setting setting, boolean required, String pointer, Diagnostics diagnostics) {
        if (!TYPES.containsKey(setting.dataType())) {
            diagnostics.refuse(pointer + "/dataType", NearMatch.unknown("type", setting.dataType(), TYPES.keySet()));
        }
        ObjectNode parameter = Json.object()
                .put("type", TYPES.get(setting.dataType()))
                .put("description", setting.label())
                .put("minimum", setting.minimum())
                .put("maximum", setting.maximum())
                .put("pattern", PATTERNS.get(setting.dataType()));
        if (!Json.isAbsent(setting.defaultValue())) {
            parameter.set("default", setting.defaultValue());
        } else if (!required) {
            parameter.put("required", false);
        }
        if (setting.options() != null) {
            if (setting.inputType() == null || setting.inputType().matches("dropdown|radio")) {
                parameter
                        .putArray("enum")
                        .addAll(setting.options().stream()
                                .map(PypelineSchema.Choice::value)
                                .toList());
            } else {
                diagnostics.note(
                        pointer + "/options",
                        "other values are allowed too, as PypeLine enforces options only for a dropdown or a radio");
            }
        }
        if (setting.elementType() != null || !Json.isAbsent(setting.properties())) {
            diagnostics.note(
                    pointer + (setting.elementType() == null ? "/properties" : "/elementType"),
                    "Forge checks that the value is an " + setting.dataType() + ", but not what it holds");
        }
        return parameter;
    }
}
