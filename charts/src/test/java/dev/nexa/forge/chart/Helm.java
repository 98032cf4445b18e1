package dev.nexa.forge.chart;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.yaml.snakeyaml.Yaml;

/** What {@code helm template} makes of the chart, as the release "forge" in the namespace "system". */
record Helm(int exitCode, String output) {
    static Helm render(String values) {
        try {
            Process helm = new ProcessBuilder(
                            "helm", "template", "forge", "../charts/nexa-forge", "--namespace=system", "--values=-")
                    .start();
            try (OutputStream input = helm.getOutputStream()) {
                input.write(values.getBytes(UTF_8));
            }
            String output = new String(helm.getInputStream().readAllBytes(), UTF_8);
            String errors = new String(helm.getErrorStream().readAllBytes(), UTF_8);
            int exitCode = helm.onExit().join().exitValue();
            return new Helm(exitCode, exitCode == 0 ? output : errors);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    List<JsonNode> all(String... kinds) {
        assertThat(exitCode).as(output).isZero();
        return StreamSupport.stream(new Yaml().loadAll(output).spliterator(), false)
                .filter(Objects::nonNull)
                .<JsonNode>map(Json.CAMEL::valueToTree)
                .filter(object -> List.of(kinds).contains(object.path("kind").asText()))
                .toList();
    }

    JsonNode one(String kind, String name) {
        List<JsonNode> found = all(kind).stream()
                .filter(object -> object.at("/metadata/name").asText().equals(name))
                .toList();
        assertThat(found).as(kind + " " + name).hasSize(1);
        return found.get(0);
    }

    static Stream<String> texts(JsonNode list) {
        return list.valueStream().map(JsonNode::asText);
    }
}
