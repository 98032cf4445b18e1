package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepSpecBuilder;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.Work;
import dev.nexa.forge.testkit.Checkout;
import dev.nexa.forge.views.RunRequest;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StepFieldsOverRestTest {
    @Test
    void everyOptionOfAStepReachesTheJobFromTheJavaSdkAndFromARun(@TempDir Path folder) throws Exception {
        ObjectNode sample =
                (ObjectNode) Json.parse(Files.readString(Checkout.path("crds/src/test/resources/step-fields.json")));
        ObjectNode step = sample.deepCopy().put("id", "a").put("uses", "command");
        step.putObject("params").putArray("command").add("x");
        try (TestForge forge = new TestForge(folder, "")) {
            forge.admin
                    .call("PUT", "/api/secrets/vendor", "{'values': {'A': 'b'}}")
                    .json();
            ForgeClient client = forge.client(forge.admin);
            String submitted = client.submit(Work.command("x")
                            .with(unused -> StepSpecBuilder.builder(Schema.CAMEL.read(step, StepSpec.class))))
                    .id();
            String run = client.startRun(new RunRequest(
                            "p", Json.object().set("steps", Json.array().add(step)), Map.of(), null, false))
                    .runId();
            String ofRun = await().until(() -> client.run(run).steps().get("a").jobId(), Objects::nonNull);

            for (String id : List.of(submitted, ofRun)) {
                JsonNode spec = Json.CAMEL.valueToTree(
                        forge.job("default", id, job -> true).getSpec());
                sample.forEachEntry((field, value) -> assertThat(Json.canonical(spec.path(field)))
                        .as("%s of %s", field, id)
                        .isEqualTo(Json.canonical(value)));
            }
        }
    }
}
