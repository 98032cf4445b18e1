package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.testkit.S3Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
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
        try (S3Proxy s3 = new S3Proxy(Files.createDirectory(folder.resolve("s3")));
                User user = new User(folder)) {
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

            Map<String, String> variables = new HashMap<>(environment);
            variables.put("FORGE_MODEL_CACHE", folder.resolve("models").toString());

            JsonNode steps = user.forge(variables, "run", "pipeline.yaml", "--json")
                    .exited(1)
                    .json()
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

            user.forge(variables, "download", id, "copy").exited(0);

            assertThat(folder.resolve("copy/a b+%.txt")).hasContent("mine theirs");
            assertThat(Files.readAllLines(folder.resolve("copy/environment")))
                    .map(line -> line.split("=", 2)[0])
                    .contains("FORGE_INPUTS")
                    .doesNotContainAnyElementsOf(environment.keySet());
        }
    }
}
