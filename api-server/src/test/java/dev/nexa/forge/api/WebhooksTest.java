package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.local.runtime.Database;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.WebhookReceiver;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WebhooksTest {
    private static final String FAILURE =
            "{'reason': 'CommandFailed', 'message': 'it broke', 'exit_code': 1, 'result': {}, 'usage': {}, 'outputs': {}}";

    private static WebhookReceiver receiver;
    private static TestForge forge;
    private static Account owner;
    private static String config;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        receiver = new WebhookReceiver();
        config = "{limits: {requestsPerMinute: 1000000}, sources: {internalHosts: ['" + receiver.host() + "']}}";
        forge = new TestForge(folder, config);
        owner = new Account(forge, "default");
        secret("hooks", WebhookReceiver.KEY);
    }

    @BeforeEach
    void forget() {
        receiver.posts.clear();
    }

    @AfterAll
    static void stop() throws IOException {
        forge.close();
        receiver.close();
    }

    @Test
    void onlyTheLastFailureIsToldAndBothKeysSignIt() throws Exception {
        String newer = "whsec_" + "bmV3".repeat(8);
        secret("changing", WebhookReceiver.KEY + " " + newer);
        String job =
                submit("'retry': {'limit': 1, 'backoff': '1m'}, 'metadata': {'ticket': 'T-1 é'}, 'webhooks': [{'url': '"
                        + receiver.url("hook?token=private") + "', 'secret': 'changing'}]");

        owner.claim(job).post("/api/agent/result", FAILURE);
        forge.job(owner.name, job, found -> found.status().retries() == 1);
        assertThat(deliveries(job)).isEmpty();
        forge.advance(Duration.ofMinutes(2));
        owner.claim(job).post("/api/agent/result", FAILURE);

        JsonNode delivery = delivery(job, "delivered", 1);
        assertThat(delivery.path("url").asText()).doesNotContain("private");
        assertThat(receiver.posts).hasSize(1);
        WebhookReceiver.Post post = receiver.posts.get(0);
        assertThat(post.id()).isEqualTo(delivery.path("delivery_id").asText());
        assertThat(List.of(post.signedWith(WebhookReceiver.KEY), post.signedWith(newer)))
                .containsOnly(true);
        assertThat(Stream.of("/type", "/data/job_id", "/data/metadata/ticket")
                        .map(field -> post.json().at(field).asText()))
                .containsExactly("job.failed", job, "T-1 é");
    }

    @Test
    void aRunTellsEachWebhookThatAsksOnceThoughTwoServersSeeItEnd() throws IOException {
        String hooks = "[{'url': '%s', 'secret': 'hooks', 'events': ['failed']}, {'url': '%s', 'secret': 'hooks'}]"
                .formatted(receiver.url("failures"), receiver.url("all"));
        try (ApiServer second = forge.secondServer(config)) {
            Rest there = new Rest(() -> "http://127.0.0.1:" + second.port(), owner.rest.secret());
            List<String> runs = IntStream.range(0, 8)
                    .mapToObj(index -> owner.post(
                                    "/api/runs",
                                    "{'name': 'p', 'spec': {'webhooks': " + hooks
                                            + ", 'steps': [{'id': 'a', 'when': 'false', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}]}}")
                            .json()
                            .path("run_id")
                            .asText())
                    .toList();
            runs.forEach(run -> delivery(run, "delivered", 1));
            assertThat(there.get("/api/webhooks/deliveries?subject_id=" + runs.get(7))
                            .json())
                    .hasSize(1);

            assertThat(receiver.posts)
                    .extracting(post -> post.json().at("/data/run_id").asText())
                    .containsExactlyInAnyOrderElementsOf(runs);
            assertThat(receiver.posts)
                    .extracting(
                            post -> post.path() + " " + post.json().path("type").asText())
                    .containsOnly("all run.completed");
        }
    }

    @Test
    void anEndingAndARetryBothOutlastTheServer() throws Exception {
        String job = submit(hook("hook"));
        receiver.statuses.add(500);
        forge.stop();
        Cancellation.of(forge.resources, forge.job(owner.name, job, found -> true));
        forge.job(owner.name, job, found -> found.status().phase().ended());
        forge.start(config);

        assertThat(pause(failed(job, 1, "it answered 500"))).isBetween(Duration.ofSeconds(5), Duration.ofSeconds(6));
        forge.stop();
        forge.advance(Duration.ofSeconds(6));
        forge.start(config);

        delivery(job, "delivered", 2);
        assertThat(receiver.posts)
                .hasSize(2)
                .extracting(WebhookReceiver.Post::id)
                .containsOnly(receiver.posts.get(0).id());
        assertThat(receiver.posts.get(1).signedWith(WebhookReceiver.KEY)).isTrue();
        assertThat(receiver.posts.get(1).json().path("type").asText()).isEqualTo("job.cancelled");
    }

    @Test
    void anOldDeliveryGoesOnceItsWorkHasAndAnAbandonedUploadWithIt() throws Exception {
        String expired = cancelled(hook("hook"));
        String staying = cancelled(hook("hook") + ", 'expire_after': '365d'");
        delivery(expired, "delivered", 1);
        delivery(staying, "delivered", 1);
        owner.rest.call("PUT", "/api/uploads/ds_0123456789ab/file?path=half.csv", "a,b");
        String staged = "default/datasets/ds_0123456789ab.tmp";
        assertThat(forge.blobs.list(staged)).containsOnlyKeys("half.csv");

        forge.advance(Duration.ofDays(31));
        await().atMost(Duration.ofMinutes(1))
                .until(() -> forge.resources
                        .get(Job.class, owner.name, Names.fromId(expired))
                        .isEmpty());
        forge.stop();
        forge.start(config);

        await().atMost(Duration.ofMinutes(1)).until(() -> deliveries(expired).isEmpty());
        delivery(staying, "delivered", 1);
        assertThat(receiver.posts).hasSize(2);
        assertThat(forge.blobs.list(staged)).isEmpty();
    }

    @Test
    void itBacksOffGivesUpFollowsNoRedirectAndCanBeSentAgainByHand() {
        receiver.statuses.addAll(Collections.nCopies(10, 307));
        String job = cancelled(hook("hook"));
        List<Duration> pauses = new ArrayList<>();
        for (int tries = 1; tries < 10; tries++) {
            pauses.add(pause(failed(job, tries, "it answered 307")));
            forge.clock.advance(pauses.get(tries - 1));
        }
        String id = delivery(job, "failed", 10).path("delivery_id").asText();

        assertThat(pauses).isSorted().endsWith(Duration.ofDays(1));
        assertThat(pauses.stream().reduce(Duration.ZERO, Duration::plus)).isGreaterThan(Duration.ofDays(2));
        assertThat(receiver.posts).extracting(WebhookReceiver.Post::path).containsOnly("hook");
        forge.tenant("other")
                .post("/api/webhooks/deliveries/" + id + "/retry", "")
                .refused(404);
        owner.post("/api/webhooks/deliveries/" + id + "/retry", "").json();
        delivery(job, "delivered", 11);
    }

    @Test
    void aReceiverCanAskForAPauseOrForNoMore() {
        delivery(cancelled(hook("410")), "failed", 1);

        String job = cancelled(hook("429"));
        assertThat(pause(failed(job, 1, "it answered 429"))).isEqualTo(Duration.ofMinutes(10));
        // So that no other test hears of it.
        new Database(forge.database.dataSource())
                .run("delete from webhook_deliveries where subject = ?", Names.fromId(job));
    }

    @Test
    void whatCouldNotBeDeliveredIsRefusedBeforeItStarts() {
        secret("weak", "password");
        String inside = receiver.host().replace("127.0.0.1", "localhost");
        Map.of(
                        "'url': 'http://" + inside + "', 'secret': 'hooks'",
                        "plain http://",
                        "'url': 'https://" + inside + "', 'secret': 'hooks'",
                        "has an internal address",
                        "'url': 'mailto:x', 'secret': 'hooks'",
                        "must start with https://",
                        "'url': 'URL', 'secret': 'absent'",
                        "forge secret set absent WEBHOOK_SECRET",
                        "'url': 'URL', 'secret': 'weak'",
                        "must be whsec_",
                        "'url': 'URL', 'secret': '" + WebhookReceiver.KEY + "'",
                        "not the key",
                        "'url': 'URL', 'secret': 'hooks', 'events': ['faild']",
                        "did you mean 'failed'")
                .forEach((fields, cause) -> {
                    String hooks = "'webhooks': [{" + fields.replace("URL", receiver.url("hook")) + "}]";
                    assertThat(owner.post("/api/jobs/audit", "{'dataset_id': 'DATASET', " + hooks + "}")
                                    .refused(400))
                            .contains("webhooks", cause);
                    assertThat(owner.post(
                                            "/api/runs",
                                            "{'name': 'p', 'spec': {" + hooks
                                                    + ", 'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}]}}")
                                    .refused(400))
                            .contains("webhooks", cause);
                });
    }

    @Test
    void whatKubectlAppliedMeetsTheSameGuardsWhenItIsSent() {
        String inside = "https://" + receiver.host().replace("127.0.0.1", "localhost");
        forge.resources.create(Job.of(
                Metadata.of(owner.name, "applied"),
                JobSpecBuilder.builder()
                        .uses("audit")
                        .cancel(true)
                        .webhooks(List.of(new Webhook(inside, "hooks", null)))
                        .build()));

        assertThat(delivery("applied", "failed", 1).path("error").asText()).contains("has an internal address");
    }

    private static void secret(String name, String key) {
        owner.rest
                .call("PUT", "/api/secrets/" + name, "{'values': {'WEBHOOK_SECRET': '" + key + "'}}")
                .json();
    }

    private static String hook(String path) {
        return "'webhooks': [{'url': '" + receiver.url(path) + "', 'secret': 'hooks'}]";
    }

    private static String submit(String fields) {
        return owner.submit("command", "{'command': ['true'], 'cache': false, " + fields + "}");
    }

    private static String cancelled(String fields) {
        String job = submit(fields);
        owner.post("/api/jobs/" + job + "/cancel", "").json();
        return job;
    }

    private static JsonNode deliveries(String subject) {
        return owner.rest.get("/api/webhooks/deliveries?subject_id=" + subject).json();
    }

    private static JsonNode delivery(String subject, String status, int attempts) {
        return awaited(
                subject,
                found -> found.path("status").asText().equals(status)
                        && found.path("attempts").asInt() == attempts);
    }

    /** While a try is under way, its next is that after the server's hold of a minute. */
    private static JsonNode failed(String subject, int attempts, String error) {
        return awaited(
                subject,
                found -> found.path("attempts").asInt() == attempts
                        && found.path("error").asText().equals(error)
                        && !pause(found).equals(Duration.ofMinutes(1)));
    }

    private static JsonNode awaited(String subject, Predicate<JsonNode> wanted) {
        return await().atMost(Duration.ofMinutes(1))
                .until(() -> deliveries(subject), found -> found.size() == 1 && wanted.test(found.get(0)))
                .get(0);
    }

    private static Duration pause(JsonNode delivery) {
        return Duration.between(
                Instant.parse(delivery.path("last_attempt_at").asText()),
                Instant.parse(delivery.path("next_attempt_at").asText()));
    }
}
