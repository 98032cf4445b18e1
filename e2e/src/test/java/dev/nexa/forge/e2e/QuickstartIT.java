package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Dollars;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

@ExtendWith(Installed.class)
@Isolated("It upgrades the installation")
class QuickstartIT {
    private static final String JOBS = "fgjob --selector forge.nexa.dev/run=";

    private static String latestRun(int generation) {
        return TEAM.awaitState(
                        "fgpipeline quickstart",
                        pipeline -> pipeline.at("/status/observedGeneration").asInt() == generation)
                .at("/status/lastRun")
                .asText();
    }

    private static JsonNode step(String run, String step) {
        return TEAM.list(JOBS + run + ",forge.nexa.dev/step=" + step).get(0).path("status");
    }

    @Test
    void theShippedPipelineTrainsAndServesTheRealModelThroughAnUpgrade() throws Exception {
        String shipped = Files.readString(Path.of("../pipelines/quickstart.yaml"));
        TEAM.apply(shipped);
        String run = latestRun(1);
        TEAM.awaitState(
                JOBS + run + ",forge.nexa.dev/step=train",
                jobs -> jobs.at("/items/0/status/phase").asText().matches("Running|Failed"));
        List<String> before = Installed.SYSTEM.list("pods").stream()
                .map(pod -> pod.at("/metadata/name").asText())
                .filter(name -> name.matches(".*(operator|api-server).*"))
                .toList();
        Installed.helm("upgrade", "--set-json prices.coreHour=0.05");
        Installed.SYSTEM.kubectl("wait --for delete --timeout 3m pod " + String.join(" ", before));

        JsonNode status = TEAM.awaitEnd("fgrun/" + run);
        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
        TEAM.kubectl("wait fgrun/" + run + " fgpipeline/quickstart --for condition=Succeeded");
        assertThat(TEAM.list(JOBS + run))
                .hasSize(5)
                .allSatisfy(job -> assertThat(job.at("/status/attempts")).hasSize(1));
        assertThat(step(run, "evaluate").at("/result/scores/exact_match").asDouble())
                .isGreaterThan(0.8);
        assertThat(step(run, "evaluate").at("/result/base_scores/exact_match").asDouble(1))
                .isLessThan(0.1);
        String checkpoint = step(run, "train").at("/result/checkpoint_id").asText();
        assertThat(Installed.store().list(TEAM.name() + "/checkpoints/" + checkpoint))
                .containsKeys("adapter_model.safetensors", "manifest.json", "COMPLETE");
        assertThat(TEAM.list("deployment,service,pdb --selector forge.nexa.dev/endpoint=quickstart"))
                .hasSize(3);

        try (Api api = new Api()) {
            String path = URI.create(
                            step(run, "deploy").at("/result/inference_url").asText())
                    .getPath();
            JsonNode question = Json.parse(
                    "{\"model\": \"any\", \"messages\": [{\"role\": \"user\", \"content\": \"My parcel was due on Monday and it still has not turned up.\"}]}");
            assertThat(api.call(path + "/chat/completions", question)
                            .at("/choices/0/message/content")
                            .asText())
                    .isEqualTo("order_status");
            assertThat(Dollars.sum(api.bills(run).stream()
                            .map(record -> record.path("total_cost_usd").decimalValue())))
                    .isPositive()
                    .isEqualByComparingTo(status.path("costUsd").asText());
        }

        TEAM.apply(shipped);
        TEAM.apply(shipped.replace("My parcel was due on Monday", "My order was due last week"));
        String second = latestRun(2);
        assertThat(TEAM.awaitEnd("fgrun/" + second).path("phase").asText()).isEqualTo("Completed");
        assertThat(TEAM.list("fgrun --selector forge.nexa.dev/pipeline=quickstart"))
                .as("one run for each spec")
                .hasSize(2);
        assertThat(step(second, "train").has("cachedFrom")).isTrue();
        assertThat(step(second, "deploy").at("/result/inference_url"))
                .isEqualTo(step(run, "deploy").at("/result/inference_url"));

        TEAM.kubectl("delete fgendpoint quickstart");
        TEAM.awaitNoPods("forge.nexa.dev/endpoint=quickstart");
    }
}
