package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** A tenant of a {@link TestForge}, with a dataset and a checkpoint, and the test as its jobs' agent. */
final class Account extends TestTenant {
    static final String MODEL = "smollm2-135m-instruct";
    static final String ROWS = "prompt,response\n" + "a,b\n".repeat(5000);

    final String dataset;
    final String checkpoint;

    Account(TestForge forge, String name) throws Exception {
        super(forge, name);
        dataset = upload("rows.csv", ROWS, ArtifactType.DATASET);
        checkpoint = upload("config.json", "{}", ArtifactType.CHECKPOINT);
    }

    /** In a body, DATASET, CHECKPOINT and MODEL stand for the account's. */
    String filled(String body) {
        return body.replace("DATASET", dataset)
                .replace("CHECKPOINT", checkpoint)
                .replace("MODEL", MODEL);
    }

    Rest.Answer post(String route, String body, String... headers) {
        return rest.post(route, filled(body), headers);
    }

    String submit(String type, String body) {
        return post("/api/jobs/" + type, body).json().path("job_id").asText();
    }

    /** Takes the job through an attempt that lasts so long and reports this, and gives the job as it ends. */
    JsonNode complete(String job, Duration time, String usage, String result) {
        Rest agent = claim(job);
        forge.clock.advance(time);
        assertThat(agent.post(
                                "/api/agent/result",
                                "{'result': %s, 'usage': %s, 'outputs': {}}".formatted(result, usage))
                        .status())
                .isEqualTo(204);
        return ended(job);
    }

    /** Completes the job with these files as its first output, and gives that artifact's id. */
    String produce(String job, Map<String, byte[]> files, String result) throws IOException {
        Rest agent = claim(job);
        Job running = forge.job(name, job, found -> true);
        Port port = Stages.get(running.getSpec().uses()).outputs().get(0);
        ArtifactRef output = new ArtifactRef(name, port.type(), Names.outputOf(running, 1, port.name(), port.type()));
        new ArtifactStore(forge.blobs, forge.clock).stageAll(output, files);
        List<FileEntry> entries = files.entrySet().stream()
                .map(file -> new FileEntry(
                        file.getKey(),
                        file.getValue().length,
                        HexFormat.of().formatHex(Sha256.digest().digest(file.getValue()))))
                .toList();
        assertThat(agent.post(
                                "/api/agent/result",
                                "{'result': %s, 'usage': {'rows_processed': 1000}, 'outputs': {'%s': {'files': %s, 'manifest': {'num_rows': 3}}}}"
                                        .formatted(result, port.name(), Json.SNAKE.valueToTree(entries)))
                        .status())
                .isEqualTo(204);
        assertThat(ended(job).path("status").asText()).isEqualTo("completed");
        return output.id();
    }

    JsonNode ended(String job) {
        forge.job(name, job, found -> found.status().phase().ended());
        return rest.get("/status/" + job).json();
    }

    /** The job of a run's step, once it has one. */
    String step(String run, String step) {
        return await().pollInterval(Duration.ofMillis(20))
                .until(() -> rest.get("/api/runs/" + run).json().at("/steps/" + step + "/job_id"), JsonNode::isTextual)
                .asText();
    }

    List<JsonNode> records(String query) {
        return rest.get("/api/billing/records?" + query).json().valueStream().toList();
    }

    /** The job's records' totals, oldest attempt first. */
    List<String> bills(String job) {
        return records("job_id=" + job).stream()
                .sorted(Comparator.comparing(record -> record.path("attempt").asInt()))
                .map(record -> dollars(record.path("total_cost_usd")))
                .toList();
    }

    static String dollars(JsonNode amount) {
        assertThat(amount.isNumber()).as("%s is a number", amount).isTrue();
        return Dollars.text(amount.decimalValue());
    }
}
