package dev.nexa.forge.steps.evaluate;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeGateway;
import dev.nexa.forge.steps.FakeStepContext;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Runs evaluate with JSON that is written with single quotes. */
final class Evaluations {
    /** A remote model to score, which replies by the gateway's rule for the role {@code teacher}. */
    static final String TEACHER = FakeGateway.TEACHER;

    static final String BASELINE = "'baseline': 'old', 'baseline_endpoint': {'url': 'https://old.test/v1'}";

    private Evaluations() {}

    static FakeStepContext on(Path folder, String rows) throws IOException {
        Path root = Files.createTempDirectory(folder, "step");
        return new FakeStepContext(root)
                .withInput("dataset", Files.writeString(root.resolve("rows.jsonl"), json(rows)));
    }

    static JsonNode run(FakeStepContext context, String... params) throws IOException, InterruptedException {
        return context.run("evaluate", json("{" + String.join(", ", params) + "}"));
    }

    /** Has a remote model answer each prompt with its text. */
    static void answers(FakeStepContext context, String role, Map<String, String> answers) {
        context.gateway.rules.put(
                role, question -> FakeGateway.says(json(answers.get(FakeGateway.lastTurn(question)))));
    }

    static List<JsonNode> samples(FakeStepContext context) throws IOException {
        return Files.readAllLines(context.output("report").folder().resolve("samples.jsonl")).stream()
                .map(Json::parse)
                .toList();
    }

    static String json(String text) {
        return text.replace('\'', '"');
    }
}
