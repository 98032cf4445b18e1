package dev.nexa.forge.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** What the real Axolotl and transformers must do with real models, wherever Forge runs them. */
public abstract class BackendsContract {
    protected static final Duration TIMEOUT = Duration.ofMinutes(20);

    private static final String DATA =
            "'dataset': 'sample://support/train.csv', 'columns': {'prompt': 'text', 'response': 'category'}";
    private static final String SMOLLM2 = DATA
            + ", 'model': 'smollm2-135m-instruct', 'max_steps': 16, 'batch_size': 5, 'save_steps': 4, 'cache': false";

    protected abstract Rest api();

    /** Kills the job's second node, as a machine's failure would. */
    protected abstract void killSecondNode(String job) throws Exception;

    /** Trains with one process, with two, and with two of which one is killed. {@code options} are more fields of the jobs. */
    protected void twoNodesHaveTheLossesOfOneAndOutliveAKill(String options) throws Exception {
        double[] alone = losses(completed(submit("train", SMOLLM2 + ", 'backend': 'axolotl'")));
        String twoNodes = SMOLLM2 + ", 'resources': {'nodes': 2}" + options;

        JsonNode together = completed(submit("train", twoNodes));
        String killed = submit("train", twoNodes);
        await().atMost(TIMEOUT).until(() -> log(killed).contains("Saved a snapshot") || hasEnded(killed));
        killSecondNode(killed);

        assertThat(alone[alone.length - 1]).isLessThan(alone[0] / 2);
        for (JsonNode job : List.of(together, completed(killed))) {
            double[] found = losses(job);
            assertThat(found).hasSameSizeAs(alone);
            IntStream.range(0, alone.length)
                    .forEach(step -> assertThat(found[step]).isCloseTo(alone[step], withinPercentage(1)));
            System.out.printf(
                    Locale.ROOT,
                    "The losses differ by at most %.4f%%%n",
                    100
                            * IntStream.range(0, alone.length)
                                    .mapToDouble(step -> Math.abs(found[step] / alone[step] - 1))
                                    .max()
                                    .orElseThrow());
        }
        assertThat(log(killed)).contains("with DDP on 2 devices", "Resuming after step", "[node 1] ");
    }

    /** {@code model} is distilgpt2's name here. */
    protected void anotherFamilyIsTrainedScoredAndServed(String model) {
        JsonNode trained =
                completed(submit("train", DATA + ", 'model': '" + model + "', 'epochs': 3, 'learning_rate': 0.002"));
        String checkpoint =
                "'checkpoint': '" + trained.at("/result/checkpoint_id").asText() + "', ";

        JsonNode scored = completed(submit("evaluate", checkpoint + DATA.replace("train.csv", "held-out.csv")));
        JsonNode predicted = completed(submit("predict", checkpoint + DATA.replace("train.csv", "held-out.csv")));
        JsonNode deployed = completed(submit(
                "deploy", checkpoint + "'name': 'other', 'sample_prompt': 'Where is my parcel? It has not arrived.'"));

        System.out.println(scored.at("/result/scores") + " against " + scored.at("/result/base_scores") + "; "
                + predicted.path("result") + deployed.at("/result/sample_answer"));
        assertThat(log(trained.path("job_id").asText()))
                .contains("Forge's engine lacks the family gpt2, so Axolotl trains");
        assertThat(log(scored.path("job_id").asText())).contains("so transformers runs");
        assertThat(scored.at("/result/scores/exact_match").asDouble())
                .isGreaterThan(scored.at("/result/base_scores/exact_match").asDouble() + 0.5);
        assertThat(file(trained, "labels.json").toString())
                .contains('"' + deployed.at("/result/sample_answer").asText() + '"');
        api().delete("/api/endpoints/other");
    }

    private String submit(String stage, String fields) {
        return api().post("/api/jobs/" + stage, "{" + fields + "}")
                .json()
                .path("job_id")
                .asText();
    }

    private boolean hasEnded(String job) {
        return api().get("/api/jobs/" + job).json().hasNonNull("completed_at");
    }

    private JsonNode completed(String job) {
        await().atMost(TIMEOUT).pollInterval(Duration.ofSeconds(1)).until(() -> hasEnded(job));
        JsonNode view = api().get("/api/jobs/" + job).json();
        assertThat(view.path("status").asText()).as("%s%n%s", view, log(job)).isEqualTo("completed");
        return view;
    }

    private JsonNode file(JsonNode trained, String name) {
        return api().get("/api/artifacts/" + trained.at("/result/checkpoint_id").asText() + "/file?path=" + name)
                .json();
    }

    private double[] losses(JsonNode trained) {
        return file(trained, "metrics.json")
                .path("steps")
                .valueStream()
                .mapToDouble(step -> step.path("loss").asDouble())
                .toArray();
    }

    private String log(String job) {
        return api().get("/api/jobs/" + job + "/logs?tail=5000").text();
    }
}
