package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.sdk.ProvenanceClient;
import dev.nexa.forge.sdk.WorkersClient;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.views.ArtifactView;
import dev.nexa.forge.views.VerificationView;
import dev.nexa.forge.views.WorkerView;
import java.io.BufferedReader;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Workers that speak only the REST protocol, on a clock that the test moves. */
class RemoteWorkersTest {
    private static final Duration TIMEOUT = Duration.ofHours(5);
    private static final String A100 = "'gpu': {'name': 'NVIDIA A100-SXM4-40GB', 'memory_gb': 40}, 'tags': ['rented']";
    private static final String RENTED = "{'tags': ['rented']}";
    private static final AtomicInteger INTERNAL_REQUESTS = new AtomicInteger();

    @TempDir
    static Path folder;

    private static TestForge forge;
    private static HttpServer allowed;
    private static HttpServer internal;

    private final Team team = new Team(forge);

    @BeforeAll
    static void start() throws IOException {
        internal = serve(exchange -> {
            INTERNAL_REQUESTS.incrementAndGet();
            exchange.sendResponseHeaders(204, -1);
        });
        allowed = serve(exchange -> {
            if (exchange.getRequestURI().getPath().equals("/moved")) {
                exchange.getResponseHeaders().set("Location", url(internal) + "/private");
                exchange.sendResponseHeaders(302, -1);
            } else {
                exchange.getResponseHeaders().set("Content-Disposition", "attachment; filename=\"../../escaped\"");
                exchange.sendResponseHeaders(200, 7);
                exchange.getResponseBody().write("weights".getBytes(UTF_8));
            }
        });
        forge = new TestForge(folder, config());
    }

    private static String config() {
        return "workerTimeoutSeconds: " + TIMEOUT.toSeconds() + "\nsources: {internalHosts: ['127.0.0.1:"
                + allowed.getAddress().getPort() + "']}";
    }

    @AfterAll
    static void stop() throws IOException {
        forge.close();
        allowed.stop(0);
        internal.stop(0);
    }

    private static HttpServer serve(HttpHandler handler) throws IOException {
        HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", exchange -> {
            try (exchange) {
                handler.handle(exchange);
            }
        });
        server.start();
        return server;
    }

    private static String url(HttpServer server) {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    private Rest.Answer call(String route, String worker, String fields) {
        return team.rest.post(
                "/worker/" + route, "{'worker_id': '" + worker + "'" + (fields.isEmpty() ? "" : ", " + fields) + "}");
    }

    private String train(String resources) throws Exception {
        return team.submit(
                "{'uses': 'train', 'in': {'dataset': '%s'}, 'params': {'model': 'smollm2-135m-instruct'}, 'resources': %s}"
                        .formatted(team.upload("data.txt", "rows", ArtifactType.DATASET), resources));
    }

    private JsonNode take(String worker, String job) {
        JsonNode next = call("next_job", worker, "'wait_seconds': 25").json();
        assertThat(next.path("job_id").asText()).isEqualTo(job);
        return next;
    }

    /** A train job that the worker "w" holds. */
    private String training() throws Exception {
        call("register", "w", A100).json();
        String job = train(RENTED);
        take("w", job);
        return job;
    }

    private Rest.Answer complete(String worker, String job, String result) {
        return call("job_result", worker, "'job_id': '" + job + "', 'status': 'completed', 'result': " + result);
    }

    private List<BigDecimal> bills(String job) {
        return team.rest
                .get("/api/billing/records")
                .json()
                .valueStream()
                .filter(record -> record.path("job_id").asText().equals(job))
                .map(record -> record.path("total_cost_usd").decimalValue())
                .filter(cost -> cost.signum() > 0)
                .map(cost -> cost.setScale(2, RoundingMode.UNNECESSARY))
                .toList();
    }

    private List<String> workers(String query) {
        return team.rest
                .get("/api/workers/" + query)
                .json()
                .valueStream()
                .map(worker -> worker.path("worker_id").asText() + " "
                        + worker.path("status").asText())
                .toList();
    }

    @Test
    void aWorkerMadeOfCurlCompletesAJobThatIsBilledOnce() throws Exception {
        ProcessBuilder script = new ProcessBuilder("sh", "src/test/resources/curl-worker").redirectErrorStream(true);
        script.environment()
                .putAll(Map.of(
                        "NEXA_FORGE_API_URL",
                        forge.url(),
                        "NEXA_FORGE_API_KEY",
                        team.rest.secret(),
                        "WORKER_ID",
                        "worker_pi_001"));
        Process worker = script.start();
        try (BufferedReader answers = worker.inputReader(UTF_8)) {
            assertThat(answers.readLine()).contains("\"worker_id\":\"worker_pi_001\"");
            assertThat(answers.readLine()).contains("idle");
            String job = train("{'gpuType': 'A100', 'memoryGb': 16}");

            JsonNode taken = Json.parse(answers.readLine());
            assertThat(taken.path("job_id").asText()).isEqualTo(job);
            assertThat(taken.path("job_type").asText()).isEqualTo("train");
            assertThat(taken.at("/payload/epochs").asInt()).isPositive();
            assertThat(taken.at("/payload/model").asText()).isEqualTo("smollm2-135m-instruct");
            assertThat(team.client
                            .artifact(taken.at("/payload/dataset_id").asText())
                            .bytes())
                    .isEqualTo(4);
            assertThat(team.client.job(job).status()).isEqualTo("running");
            assertThat(workers("")).containsExactly("worker_pi_001 busy");

            forge.advance(Duration.ofMinutes(200));
            worker.getOutputStream().write('\n');
            worker.getOutputStream().close();
            assertThat(answers.readLine()).contains("completed").isEqualTo(answers.readLine());
            assertThat(worker.waitFor()).isZero();

            JobStatus status = team.awaitEnd(job);
            assertThat(status.result().path("checkpoint_id").asText()).isEqualTo("ckpt_456");
            assertThat(status.attempts().get(0).usage().gpuType()).isEqualTo("A100");
            assertThat(status.attempts().get(0).remote().logsUri()).isEqualTo("s3://mine/" + job + ".log");
            assertThat(bills(job)).containsExactly(new BigDecimal("4.00"));
            WorkerView seen = new WorkersClient(team.client).list(Listing.FIRST).get(0);
            assertThat(List.of(seen.gpuUtil(), seen.gpuMemUsed(), seen.gpuMemTotal()))
                    .containsExactly(12.0, 6200.0, 40500.0);
            assertThat(seen.jobsHandled()).isOne();

            ArtifactView checkpoint = team.settled("ckpt_456");
            assertThat(checkpoint.status()).isEqualTo("outside");
            assertThat(checkpoint.manifest().path("cost_estimate_usd").decimalValue())
                    .isEqualByComparingTo("4");
            assertThat(checkpoint.manifest().at("/training_data/0")).isEqualTo(taken.at("/payload/dataset_id"));
        } finally {
            worker.destroyForcibly();
        }
    }

    @Test
    void hoursBeyondTheAttemptsDurationAreNotBilled() throws Exception {
        String job = training();
        forge.advance(Duration.ofHours(1));

        complete("w", job, "{'gpu_hours': 3.2}").json();

        assertThat(bills(job)).containsExactly(new BigDecimal("1.25"));
    }

    @Test
    void aResultThatComesManyTimesAtOnceBillsOnce() throws Exception {
        String job = training();
        forge.advance(Duration.ofHours(2));

        List<CompletableFuture<Rest.Answer>> reports = IntStream.range(0, 4)
                .mapToObj(each -> CompletableFuture.supplyAsync(
                        () -> complete("w", job, "{'gpu_hours': 2, 'checkpoint_id': 'once'}"),
                        task -> new Thread(task).start()))
                .toList();

        assertThat(reports)
                .allSatisfy(report -> assertThat(
                                report.join().json().at("/outputs/checkpoint").asText())
                        .isEqualTo("once"));
        assertThat(bills(job)).containsExactly(new BigDecimal("2.50"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/worker", "/api/worker", "/api/workers"})
    void everyPrefixHasTheRoutes(String prefix) {
        String id = team.rest
                .post(prefix + "/register", "{}")
                .json()
                .path("worker_id")
                .asText();
        String me = "{'worker_id': '" + id + "', 'wait_seconds': 0, 'job_id': 'job_none', 'status': 'failed'}";

        assertThat(team.rest
                        .post(prefix + "/heartbeat", me)
                        .json()
                        .path("status")
                        .asText())
                .isEqualTo("idle");
        assertThat(team.rest.post(prefix + "/next_job", me).text()).isEqualTo("{\"job_id\":null}");
        assertThat(team.rest.post(prefix + "/job_result", me).refused(404)).contains("job_none");
    }

    @Test
    void aJobGoesOnlyToAWorkerWithItsGpuMemoryAndTags() throws Exception {
        call("register", "a10", "'gpu': {'name': 'NVIDIA A10', 'memory_gb': 80}, 'tags': ['eu']")
                .json();
        call("register", "small", "'gpu': {'name': 'NVIDIA A100', 'memory_gb': 40}, 'tags': ['eu']")
                .json();
        call("register", "far", "'gpu': {'name': 'NVIDIA A100', 'memory_gb': 80}, 'tags': ['us']")
                .json();
        String fits = "'gpu': {'name': 'NVIDIA A100', 'memory_gb': 80}, 'tags': ['EU']";
        new Team(forge).rest.post("/worker/register", "{" + fits + "}").json();

        String job = train("{'gpuType': 'A100', 'memoryGb': 80, 'tags': ['eu']}");
        JobStatus waiting = team.awaitJob(
                job, status -> status.message() != null && status.message().contains("remote worker"));
        assertThat(waiting.phase()).isEqualTo(Phase.PENDING);
        assertThat(waiting.message()).contains("none that fits", "A100");

        call("register", "right", fits).json();
        take("right", job);
        assertThat(workers("?status=busy")).containsExactly("right busy");
        assertThat(workers("?tag=eu&gpu_type=a100&limit=1&skip=1")).containsExactly("small idle");
        assertThat(team.rest.get("/api/workers?status=bussy").refused(400)).contains("busy");
    }

    @Test
    void aSilentWorkersJobGoesToAnotherAndItsLateResultCountsForNothing() throws Exception {
        String job = training();
        call("heartbeat", "w", "'gpu': {'util': 97}").json();
        forge.advance(TIMEOUT);
        call("register", "next", A100).json();

        assertThat(workers("")).containsExactly("next idle", "w dead");
        assertThat(team.rest.get("/api/workers?status=dead").json().path(0).hasNonNull("gpu_util"))
                .isFalse();
        assertThat(take("next", job).path("attempt").asInt()).isEqualTo(2);
        assertThat(complete("w", job, "{'gpu_hours': 5}").refused(410)).contains("is over");
        forge.advance(Duration.ofHours(1));
        complete("next", job, "{'gpu_hours': 1}").json();

        assertThat(team.awaitEnd(job).attempts().get(0).message()).contains("fell silent");
        assertThat(bills(job)).containsExactly(new BigDecimal("1.25"));
        assertThat(call("heartbeat", "w", "").json().path("status").asText()).isEqualTo("idle");
    }

    @Test
    void silenceWhileTheServerWasDownKillsNoWorker() throws Exception {
        String job = training();
        forge.stop();
        forge.advance(TIMEOUT.multipliedBy(2));
        forge.start(config());

        assertThat(workers("")).containsExactly("w busy");
        complete("w", job, "{}").json();
        assertThat(team.awaitEnd(job).attempts()).hasSize(1);
    }

    @Test
    void onlyTheHolderCanReportAndABadReportLosesNothing() throws Exception {
        String job = training();
        call("register", "other", "").json();
        Team strangers = new Team(forge);
        strangers.rest.post("/worker/register", "{'worker_id': 'w'}").json();

        assertThat(complete("other", job, "{}").refused(409)).contains("has not claimed");
        assertThat(complete("unknown", job, "{}").refused(404)).contains("registered");
        strangers
                .rest
                .post("/worker/job_result", "{'worker_id': 'w', 'job_id': '" + job + "', 'status': 'failed'}")
                .refused(404);
        assertThat(complete("w", job, "{'gpu_hours': -1}").refused(400)).contains("gpu_hours");
        assertThat(complete("w", job, "{'checkpoint_uri': []}").refused(400)).contains("checkpoint_uri");

        take("w", job);
        call("job_result", "w", "'job_id': '" + job + "', 'status': 'failed', 'error': 'OOM on GPU'")
                .json();
        assertThat(team.awaitEnd(job).reason()).isEqualTo(FailureReason.WORKER_FAILED);
        assertThat(team.client.job(job).error()).isEqualTo("OOM on GPU");
    }

    @Test
    void aDrainingWorkerFinishesItsJobAndTakesNoOther() throws Exception {
        String first = training();
        String second = train(RENTED);
        call("heartbeat", "w", "'status': 'draining'").json();

        complete("w", first, "{}").json();

        assertThat(team.awaitEnd(first).phase()).isEqualTo(Phase.COMPLETED);
        team.awaitJob(second, status -> String.valueOf(status.message()).contains("w is draining"));
        assertThat(call("next_job", "w", "").json().path("job_id").isNull()).isTrue();
    }

    @Test
    void noJobIsHandedOutOnceTheBudgetIsSpent() throws Exception {
        forge.admin
                .call("PATCH", "/api/tenants/" + team.name, "{'monthly_budget_usd': 0}")
                .json();
        call("register", "w", A100).json();
        String job = train(RENTED);
        team.awaitJob(job, status -> !status.attempts().isEmpty());

        assertThat(call("next_job", "w", "'wait_seconds': 0")
                        .json()
                        .path("job_id")
                        .isNull())
                .isTrue();
        assertThat(team.awaitEnd(job).reason()).isEqualTo(FailureReason.BUDGET_EXCEEDED);
    }

    @Test
    void aCancelledJobIsNoLongerTheWorkers() throws Exception {
        String job = training();
        assertThat(call("heartbeat", "w", "").json().path("job_id").asText()).isEqualTo(job);

        Cancellation.of(forge.resources, forge.job(team.name, job, found -> true));

        assertThat(call("heartbeat", "w", "").json().path("job_id").isNull()).isTrue();
        complete("w", job, "{}").refused(410);
    }

    @Test
    void aReportedUriThatForgeMayReadIsCopiedAndKeepsItsLineage() throws Exception {
        String job = training();

        complete(
                        "w",
                        job,
                        "{'checkpoint_id': 'ckpt_1', 'checkpoint_uri': '" + url(allowed)
                                + "/model.bin', 'num_steps': 7}")
                .json();

        ArtifactView checkpoint = team.settled("ckpt_1");
        assertThat(checkpoint.files()).containsExactly(new FileEntry("model.bin", 7, Sha256.of("weights")));
        assertThat(checkpoint.manifest().at("/source_jobs/0").asText()).isEqualTo(job);
        assertThat(checkpoint.manifest().path("training_steps").asInt()).isEqualTo(7);
        VerificationView chain = new ProvenanceClient(team.client).verify("ckpt_1");
        assertThat(chain.intact()).isTrue();
        assertThat(chain.artifacts()).hasSize(2);
    }

    @Test
    void whatOnlyWorkersCanReadStillFeedsTheirNextJob() throws Exception {
        complete("w", training(), "{'checkpoint_id': 'ckpt_2', 'checkpoint_uri': 's3://mine/2'}")
                .json();

        String job = team.submit("{'uses': 'evaluate', 'in': {'checkpoint': 'ckpt_2'}}");
        assertThat(take("w", job).at("/payload/checkpoint_uri").asText()).isEqualTo("s3://mine/2");
        complete("w", job, "{'eval_id': 'ev_2', 'scores': {'overall': 4.4}, 'samples_evaluated': 250}")
                .json();

        assertThat(bills(job)).containsExactly(new BigDecimal("0.25"));
        JsonNode manifest = team.client.artifact("ev_2").manifest();
        assertThat(manifest.path("checkpoint_id").asText()).isEqualTo("ckpt_2");
        assertThat(manifest.at("/metrics/eval_score_overall").asDouble()).isEqualTo(4.4);
        assertThat(new ProvenanceClient(team.client)
                        .verify("ev_2")
                        .artifacts()
                        .get(1)
                        .findings()
                        .get(0)
                        .problem())
                .isEqualTo("unverifiable");
    }

    @Test
    void aReportedUriReadsNoServerFileOtherTenantOrInternalAddress() throws Exception {
        Path secret = Files.writeString(folder.resolve("server-secret"), "secret");
        Team others = new Team(forge);
        String theirs = others.client
                .artifact(others.upload("data.txt", "theirs", ArtifactType.CHECKPOINT))
                .uri();

        for (String uri : List.of(
                secret.toUri().toString(),
                secret.toString(),
                "../../server-secret",
                theirs,
                "s3://bucket/" + others.name + "/",
                url(internal) + "/private",
                url(internal).replace("http:", "https:") + "/private",
                url(allowed) + "/moved",
                url(allowed) + "/..%2F..%2Fserver-secret")) {
            String id = complete("w", training(), "{'checkpoint_uri': '" + uri + "'}")
                    .json()
                    .at("/outputs/checkpoint")
                    .asText();

            ArtifactView artifact = team.settled(id);
            assertThat(artifact.files())
                    .as(uri)
                    .allMatch(file -> file.sha256().equals(Sha256.of("weights"))
                            && !file.path().contains("/"));
            assertThat(artifact.status()).as(uri).isEqualTo(artifact.files().isEmpty() ? "outside" : "stored");
            team.rest
                    .get("/api/artifacts/" + id + "/file?path=../../../../server-secret")
                    .refused(404);
        }
        assertThat(INTERNAL_REQUESTS).hasValue(0);
    }

    @Test
    void aReportedIdCannotNameAnotherPlaceOrReplaceAnArtifact() throws Exception {
        Team others = new Team(forge);
        String theirs = others.upload("data.txt", "theirs", ArtifactType.CHECKPOINT);
        String mine = team.upload("data.txt", "mine", ArtifactType.CHECKPOINT);

        for (String id : List.of("../../" + others.name + "/checkpoints/" + theirs, mine)) {
            JsonNode receipt = complete(
                            "w",
                            training(),
                            "{'checkpoint_id': '" + id + "', 'checkpoint_uri': '" + url(allowed) + "/model.bin'}")
                    .json();
            assertThat(receipt.at("/outputs/checkpoint").asText())
                    .matches("ckpt_[0-9a-f]{12}")
                    .isNotIn(mine, theirs);
        }
        complete("w", training(), "{'checkpoint_id': '" + theirs + "'}").json();

        assertThat(team.settled(theirs).files()).isEmpty();
        assertThat(team.client.artifact(mine).files().get(0).sha256()).isEqualTo(Sha256.of("mine"));
    }

    @Test
    void anAgentsFileNamesStayWithinItsOutput() throws Exception {
        Files.writeString(folder.resolve("agent-secret"), "secret");
        call("register", "w", A100 + ", 'agent': true").json();
        String job = train(RENTED);
        JsonNode taken = take("w", job);
        Rest agent = team.rest.as(taken.at("/agent/token").asText());
        String outside = "../../../../agent-secret";

        agent.call("PUT", AgentProtocol.ROOT + "/outputs/checkpoint/file?path=" + outside, "x")
                .refused(400);
        agent.get(AgentProtocol.ROOT + "/inputs/"
                        + taken.at("/payload/dataset_id").asText() + "/file?path=" + outside)
                .refused(404);
        agent.post(
                        AgentProtocol.ROOT + "/result",
                        "{'result': {}, 'usage': {}, 'outputs': {'checkpoint': {'single_file': true, 'manifest': {}, 'files': [{'path': '"
                                + outside + "', 'bytes': 6, 'sha256': '" + Sha256.of("secret") + "'}]}}}")
                .refused(400);

        assertThat(new ProvenanceClient(team.client).artifactsOf(job)).isEmpty();
        assertThat(folder.resolve("agent-secret")).hasContent("secret");
    }
}
