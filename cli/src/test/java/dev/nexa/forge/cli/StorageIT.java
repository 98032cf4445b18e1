package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.testkit.S3Proxy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The built command, as a user runs it, with its artifacts in a real S3 server. */
class StorageIT {
    private static final String PIPELINE = """
            apiVersion: forge.nexa.dev/v1alpha1
            kind: Pipeline
            metadata: {name: on-s3}
            spec:
              steps:
                - id: write
                  uses: command
                  in: {uploaded: mine.txt, outside: "s3://company/data"}
                  params:
                    command:
                      - sh
                      - -ec
                      - |
                        mkdir "$FORGE_OUTPUTS/all"; cd "$FORGE_OUTPUTS/all"
                        cat "$FORGE_INPUTS/uploaded" "$FORGE_INPUTS/outside/rows.txt" > 'a b+%.txt'
                        env > environment; : > empty; head -c 20000000 /dev/urandom > large
                        cksum large > sum
                - id: read
                  uses: command
                  in: {all: $(steps.write.outputs.all)}
                  params:
                    command: [sh, -ec, 'cd "$FORGE_INPUTS/all"; cksum large | cmp - sum; test -f empty']
                - id: train
                  uses: train
                  in: {dataset: rows.jsonl}
                  params: {model: mislabelled}
            """;

    @TempDir
    Path folder;

    @Test
    void runsAPipelineOnS3AndChecksAModelFromThere() throws Exception {
        try (S3Proxy s3 = new S3Proxy(Files.createDirectory(folder.resolve("s3")))) {
            s3.put("company", "data/rows.txt", "theirs");
            s3.put("models", "tiny.gguf", "weights");
            Files.writeString(folder.resolve("mine.txt"), "mine ");
            Files.writeString(folder.resolve("rows.jsonl"), "{\"prompt\": \"Hello\", \"response\": \"Hi\"}\n");
            Files.writeString(folder.resolve("pipeline.yaml"), PIPELINE);
            Files.writeString(Files.createDirectory(folder.resolve("home")).resolve("config.yaml"), """
                    sources:
                      buckets: [{uri: "s3://company", tenants: [default]}]
                    models: [{name: mislabelled, weights: "s3://models/tiny.gguf", sha256: "%s"}]
                    """.formatted(
                            Sha256.of("other weights")));
            Map<String, String> environment = s3.environment("s3://forge/store");

            JsonNode steps = Json.parse(forge(environment, 1, "run", "pipeline.yaml", "--json"))
                    .path("steps");

            assertThat(steps.at("/read/status").asText()).as(steps.toString()).isEqualTo("completed");
            assertThat(steps.at("/train/error").toString())
                    .contains("s3://models/tiny.gguf has the SHA-256 " + Sha256.of("weights"));
            String id = steps.at("/write/outputs/all").asText();
            assertThat(Storage.fromEnvironment(s3.environment("s3://forge/store"))
                            .list("default/files/" + id))
                    .containsEntry("large", 20_000_000L)
                    .containsKey("COMPLETE");
            assertThat(folder.resolve("home/artifacts")).doesNotExist();

            forge(environment, 0, "download", id, "copy");

            assertThat(folder.resolve("copy/a b+%.txt")).hasContent("mine theirs");
            assertThat(Files.readAllLines(folder.resolve("copy/environment")))
                    .map(line -> line.split("=", 2)[0])
                    .contains("FORGE_INPUTS")
                    .doesNotContainAnyElementsOf(environment.keySet());
        }
    }

    private String forge(Map<String, String> environment, int exitCode, String... arguments)
            throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(
                List.of("sh", Path.of("target/dist/bin/forge").toAbsolutePath().toString()));
        command.addAll(List.of(arguments));
        Path output = folder.resolve("output");
        Path errors = folder.resolve("errors");
        ProcessBuilder builder = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectOutput(output.toFile())
                .redirectError(errors.toFile());
        builder.environment().keySet().removeIf(name -> name.startsWith("NEXA_FORGE_"));
        builder.environment().putAll(environment);
        builder.environment().put("FORGE_HOME", folder.resolve("home").toString());
        builder.environment().put("FORGE_MODEL_CACHE", folder.resolve("models").toString());
        Process process = builder.start();
        try {
            assertThat(process.waitFor(3, TimeUnit.MINUTES)).as("ends in time").isTrue();
        } finally {
            process.destroy();
        }
        assertThat(process.exitValue()).as(Files.readString(errors)).isEqualTo(exitCode);
        return Files.readString(output);
    }
}
