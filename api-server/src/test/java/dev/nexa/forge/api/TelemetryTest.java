package dev.nexa.forge.api;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.util.ContextInitializer;
import ch.qos.logback.core.joran.spi.JoranException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.local.runtime.LocalLog;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;
import org.slf4j.LoggerFactory;

@Isolated("It redirects the log of the whole JVM")
class TelemetryTest {
    private static final String FAILURE =
            "{'reason': 'CommandFailed', 'message': 'it broke', 'exit_code': 3, 'result': {}, 'usage': {}, 'outputs': {}}";

    private static LoopbackTeacher model;
    private static TestForge forge;
    private static Account owner;
    private static Path log;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        log = folder.resolve("50% (more)/forge.log");
        LocalLog.open(log);
        model = new LoopbackTeacher();
        forge = new TestForge(
                folder,
                "{limits: {requestsPerMinute: 1000000}, queues: {served: [default, retried, gauged]}}",
                any -> new TestForge.Serves(model));
        owner = new Account(forge, "default");
    }

    @AfterAll
    static void stop() throws IOException, JoranException {
        forge.close();
        model.close();
        LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
        context.reset();
        new ContextInitializer(context).autoConfig();
    }

    @Test
    void aFailureThatWillBeRetriedIsAWarningAndOnlyTheLastIsAnError() throws IOException {
        String run = owner.post("/api/runs", """
                {'name': 'p', 'spec': {'metadata': {'team': 'search', 'level': 'mine'}, 'steps': [{'id': 'a', 'uses': 'command',
                 'params': {'command': ['false']}, 'queue': 'retried', 'metadata': {'ticket': 'T-1'}, 'retry': {'limit': 1, 'backoff': '1m'}}]}}
                """).json().path("run_id").asText();
        String job = owner.step(run, "a");

        fail(job);
        awaitValues("retried", "forge_jobs_retries_total 1", "forge_jobs_delayed 1", "forge_jobs_errors_total 0");
        assertThat(records(run)).extracting(line -> line.path("level").asText()).doesNotContain("ERROR");
        forge.advance(Duration.ofMinutes(2));
        fail(job);

        awaitValues(
                "retried",
                "forge_jobs_retries_total 1",
                "forge_jobs_delayed 0",
                "forge_jobs_errors_total 1",
                "forge_jobs_rejected_total 1",
                "forge_jobs_processed_total 1",
                "forge_job_duration_seconds_count 2",
                "forge_job_duration_seconds_sum 20");
        await().untilAsserted(() -> assertThat(records(run))
                .extracting(line -> (line.path("event").asText() + " "
                                + line.path("level").asText() + " "
                                + line.path("will_retry").asText())
                        .strip())
                .containsExactlyInAnyOrder(
                        "job.attempt INFO",
                        "job.retrying WARN true",
                        "job.attempt INFO",
                        "job.failed ERROR false",
                        "run.failed ERROR false"));
        assertThat(records(run))
                .filteredOn(line -> line.has("job_id"))
                .hasSize(4)
                .allSatisfy(line -> {
                    assertThat(line.path("job_id").asText()).isEqualTo(job);
                    assertThat(line.path("metadata"))
                            .isEqualTo(Json.object()
                                    .put("team", "search")
                                    .put("level", "mine")
                                    .put("ticket", "T-1"));
                });
    }

    @Test
    void gaugesFollowJobsAcrossARestartAndWorkThatNeverRanIsRejected() {
        String body = "{'command': ['gauged'], 'queue': 'gauged', 'concurrency': [{'name': 'one'}]%s}";
        String first = owner.submit("command", body.formatted(""));
        owner.claim(first);
        owner.submit("command", body.formatted(", 'max_age': '1m'"));
        owner.submit("command", body.formatted(", 'delay': '1h'"));
        awaitValues("gauged", "forge_jobs_in_progress 1", "forge_queue_depth 1", "forge_jobs_delayed 1");

        forge.restartOperator();
        forge.advance(Duration.ofMinutes(2));
        awaitValues("gauged", "forge_jobs_in_progress 1", "forge_queue_depth 0", "forge_jobs_rejected_total 1");
        owner.complete(first, Duration.ZERO, "{}", "{}");
        forge.advance(Duration.ofHours(1));

        awaitValues(
                "gauged",
                "forge_jobs_in_progress 0",
                "forge_jobs_delayed 0",
                "forge_jobs_processed_total 3",
                "forge_jobs_errors_total 1");
        assertThat(metrics())
                .contains("forge_jobs_processed_total{job_type=\"command\",queue=\"gauged\",status=\"cached\"} 1.0");
    }

    @Test
    void onlyTheAdministratorReadsMetrics() {
        forge.tenant("other").get("/metrics").refused(403);
        forge.admin.as(null).get("/metrics").refused(403);
    }

    @Test
    void eachMetricAndLabelOfTheDashboardIsServed() throws IOException {
        forge.resources.create(
                ModelEndpoint.of(Metadata.of("default", "desk"), new ModelEndpointSpec("ckpt-1", null, 1, 1, null)));
        model.rule = asked -> new LoopbackTeacher.Sent(
                200, "\n" + LoopbackTeacher.says("Yes.").body());
        forge.admin.post("/endpoints/default/desk/v1/chat/completions", "{}").json();
        JsonNode dashboard = Json.parse(Files.readString(Path.of("../charts/nexa-forge/dashboards/nexa-forge.json")));
        List<String> queries = new ArrayList<>(dashboard.findValuesAsText("expr"));
        queries.addAll(dashboard.findValuesAsText("query").stream()
                .filter(query -> query.startsWith("label_values"))
                .toList());
        List<String> served = metrics().lines().toList();

        assertThat(queries).hasSizeGreaterThan(8).allSatisfy(query -> {
            List<String> names = Pattern.compile("forge_\\w+")
                    .matcher(query)
                    .results()
                    .map(found -> found.group())
                    .toList();
            List<String> labels = Pattern.compile("(\\w+)=~|by \\(([^)]*)\\)")
                    .matcher(query)
                    .results()
                    .flatMap(found -> Stream.of(
                            requireNonNullElse(found.group(1), found.group(2)).split(", ", -1)))
                    .toList();
            assertThat(names).hasSize(1);
            assertThat(served)
                    .anyMatch(line -> line.startsWith(names.get(0) + "{")
                            && labels.stream().allMatch(label -> line.contains(label + "=\"")));
        });
    }

    private static void fail(String job) {
        Rest agent = owner.claim(job);
        forge.clock.advance(Duration.ofSeconds(10));
        assertThat(agent.post("/api/agent/result", FAILURE).status()).isEqualTo(204);
    }

    private static String metrics() {
        return forge.admin.get("/metrics").text();
    }

    /** Each is a metric's name and the sum of its series in the queue. */
    private static void awaitValues(String queue, String... expected) {
        await().atMost(Duration.ofSeconds(30)).untilAsserted(() -> {
            List<String> lines = metrics()
                    .lines()
                    .filter(line -> line.contains("queue=\"" + queue + "\""))
                    .toList();
            assertThat(Stream.of(expected)
                            .map(wanted -> wanted.split(" ", 2)[0])
                            .map(name -> name + " "
                                    + (long) lines.stream()
                                            .filter(line -> line.startsWith(name + "{"))
                                            .mapToDouble(
                                                    line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                                            .reduce(Double::sum)
                                            .orElse(-1)))
                    .containsExactly(expected);
        });
    }

    private static List<JsonNode> records(String run) throws IOException {
        return Files.readAllLines(log).stream()
                .map(Json::parse)
                .filter(line -> line.path("run_id").asText().equals(run))
                .toList();
    }
}
