package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import picocli.CommandLine;

/** What programs and scripts rely on, one name to a line: routes, flags and the fields of the CRDs. */
final class Surface {
    private final Set<String> lines = new TreeSet<>();

    private Surface() {}

    /** Each route with its query and headers, and the fields of its body and its answer. */
    static Set<String> routes(JsonNode openApi) {
        Surface surface = new Surface();
        openApi.path("paths")
                .forEachEntry((path, verbs) -> verbs.forEachEntry((verb, operation) -> {
                    String route = verb.toUpperCase(Locale.ROOT) + " " + path.replaceAll("\\{[^}]*}", "{}");
                    surface.lines.add(route);
                    operation
                            .path("parameters")
                            .valueStream()
                            .filter(parameter -> !parameter.path("in").asText().equals("path"))
                            .forEach(parameter -> surface.lines.add(
                                    route + " " + parameter.path("in").asText() + " "
                                            + parameter.path("name").asText()));
                    operation
                            .at("/requestBody/content/application~1json/schema/properties")
                            .fieldNames()
                            .forEachRemaining(field -> surface.lines.add(route + " body " + field));
                }));
        openApi.at("/components/schemas")
                .forEachEntry((name, schema) -> schema.path("properties")
                        .fieldNames()
                        .forEachRemaining(field -> surface.lines.add("schema " + name + " " + field)));
        return surface.lines;
    }

    static Set<String> flags() {
        Surface surface = new Surface();
        surface.addCommand("forge", new CommandLine(Forge.class));
        return surface.lines;
    }

    /** Each field with its type, and with the values that it allows where it lists them. */
    static Set<String> crdFields() throws IOException {
        Surface surface = new Surface();
        try (DirectoryStream<Path> manifests = Files.newDirectoryStream(Path.of("../crds/manifests"), "*.yaml")) {
            for (Path manifest : manifests) {
                JsonNode crd = new YAMLMapper().readTree(manifest.toFile()).path("spec");
                String kind = crd.at("/names/kind").asText();
                crd.at("/names/shortNames").forEach(name -> surface.lines.add(kind + " alias " + name.asText()));
                crd.path("versions")
                        .valueStream()
                        .filter(version -> version.path("served").asBoolean())
                        .forEach(version -> surface.addField(
                                kind + " " + version.path("name").asText() + " ",
                                version.at("/schema/openAPIV3Schema")));
            }
        }
        return surface.lines;
    }

    private void addCommand(String name, CommandLine command) {
        lines.add(name);
        command.getCommandSpec().options().stream()
                .filter(option -> !option.inherited())
                .forEach(option -> Stream.of(option.names()).forEach(flag -> lines.add(name + " " + flag)));
        command.getSubcommands().forEach((word, inner) -> addCommand(name + " " + word, inner));
    }

    private void addField(String path, JsonNode schema) {
        if (!schema.has("properties") && !schema.has("items") && !schema.has("additionalProperties")) {
            lines.add(path + " " + schema.path("type").asText("any"));
        }
        schema.path("enum").forEach(value -> lines.add(path + " = " + value.asText()));
        schema.path("properties").forEachEntry((name, field) -> addField(path + "." + name, field));
        Stream.of("items", "additionalProperties")
                .filter(schema::has)
                .forEach(inner -> addField(path + "[]", schema.get(inner)));
    }
}
