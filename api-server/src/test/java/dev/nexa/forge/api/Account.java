package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.testkit.Rest;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;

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
