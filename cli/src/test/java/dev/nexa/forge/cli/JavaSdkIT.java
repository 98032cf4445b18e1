package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.ForgeJob;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.sdk.Work;
import dev.nexa.forge.sdk.WorkFailedException;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import dev.nexa.forge.views.ArtifactView;
import dev.nexa.forge.views.JobView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeoutException;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The Java SDK and custom steps against `forge up`. */
class JavaSdkIT {
    private static final ResourceRequest OWN_WORKER = new ResourceRequest(null, null, null, null, List.of("own"));
    private static User user;
    private static Rest admin;
    private static ForgeClient client;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        user = new User(folder);
        TinyModel.install(user.home);
        Probe.jar(Files.createDirectory(folder.resolve("steps")).resolve("probe.jar"), "the server's");
        admin = user.up(Map.of("FORGE_STEPS", "steps"));
        client = ForgeClient.fromEnvironment(Map.of("FORGE_HOME", user.home.toString()));
    }

    @AfterAll
    static void stop() {
        user.close();
    }

    private static Work<JsonNode> probe(String act) {
        return Work.custom(new Probe(), new Probe.Params(act, null));
    }

    private static Work<JsonNode> hanging(Path marker) {
        return Work.custom(new Probe(), new Probe.Params("hang", marker.toString()));
    }

    private static <R> ForgeJob<R> run(Work<R> work) throws Exception {
        return client.waitFor(client.submit(work), User.TIMEOUT, seen -> {});
    }

    private static String upload(String name, String text) throws Exception {
        return client.upload(Files.writeString(user.folder.resolve(name), text), ArtifactType.FILES);
    }

    private static String code(String edition) throws Exception {
        return client.upload(Probe.jar(user.folder.resolve("code.jar"), edition), ArtifactType.FILES);
    }

    private static WorkFailedException failure(ForgeJob<?> job) {
        return Assertions.catchThrowableOfType(
                WorkFailedException.class, () -> client.waitFor(job, User.TIMEOUT, seen -> {}));
    }

    @Test
    void aSeparateProjectRunsItsPipelineWithItsOwnStep(@TempDir Path folder) throws Exception {
        ExampleProject example = ExampleProject.build(folder);
        assertThat(example.libraries())
                .anyMatch(jar -> jar.contains("forge-sdk"))
                .noneMatch(
                        jar -> jar.matches(
                                ".*(micronaut|bytedeco|torch|djl|duckdb|netty|nimbus|httpclient|kubernetes-client-\\d|kubernetes-model-apps).*"));

        assertThat(example.main(user, "TidyTickets")).matches("kept ([1-9]\\d*) of \\d+ rows\naudited \\1 rows\n");

        Path file =
                Files.writeString(example.folder().resolve("tidy.yaml"), example.main(user, "TidyTickets", "--yaml"));
        assertThat(User.steps(
                        user.forge("run", file.toString(), "--json").exited(0).json()))
                .isEqualTo("tidy=cached audit=cached");
    }

    @Test
    @Tag("long")
    void aSeparateProjectRunsAllSixStages(@TempDir Path folder) throws Exception {
        assertThat(ExampleProject.build(folder).main(user, "EndToEnd"))
                .contains("Findings: {", "exact_match=", "Inference URL: http");
    }

    @Test
    void aStepHasItsInputsOutputsAttemptLogAndMetrics(@TempDir Path folder) throws Exception {
        ForgeJob<JsonNode> job = client.submit(
                probe("shout").input("text", upload("text.txt", "quiet")).retry(1, Duration.ofMillis(10)));
        List<String> lines = new ArrayList<>();
        client.followLogs(job.id(), lines::add);
        job = client.waitFor(job);

        assertThat(lines).containsSubsequence("CodeFailed: java.io.IOException: not yet", "printed", "logged");
        assertThat(job.result().toString()).isEqualTo("{\"job\":\"" + job.id() + "\",\"metrics\":{\"loss\":0.5}}");
        ArtifactView output = client.provenance().artifactsOf(job.id()).get(0);
        client.download(output.artifactId(), folder);
        assertThat(folder.resolve("loud")).hasContent("QUIET");
        assertThat(Json.SNAKE.writeValueAsString(client.provenance().lineage(output.artifactId())))
                .contains(job.view().inputs().get("text"));
        assertThat(client.billing().records(Listing.FIRST.where("job_type", "java")))
                .isNotEmpty();
    }

    @Test
    void onlyAStepThatBringsItsJarIsCachedAndOnlyForThatJar() throws Exception {
        Work<String> edition = probe("edition").returning(String.class);
        ForgeJob<String> workers = client.submit(edition);
        String jar = code("first");
        ForgeJob<String> first = client.submit(edition.code(jar));
        assertThat(client.waitFor(workers).result()).isEqualTo("the server's");
        assertThat(client.waitFor(first).result()).isEqualTo("first");
        assertThat(run(edition.code(jar)).view().cached()).isTrue();

        Probe.jar(user.folder.resolve("steps/probe.jar"), "replaced");
        workers = client.submit(edition);
        assertThat(run(edition.code(code("second"))).result()).isEqualTo("second");
        assertThat(client.waitFor(workers).result()).isEqualTo("replaced");
    }

    @Test
    void aLargeResultArrivesWhole() throws Exception {
        ForgeJob<String[]> job = run(probe("large").returning(String[].class));
        assertThat(job.view().outputs()).containsOnlyKeys("result");
        assertThat(job.result()[0]).hasSize(100_000);
    }

    @Test
    void eachFailureNamesItsCause() throws Exception {
        new AccountsClient(client).setSecret("probe", Map.of("TOKEN", "open-sesame"));
        ForgeJob<?> thrown = client.submit(probe("throw").secrets("probe"));
        ForgeJob<?> unknown = client.submit(Work.custom("prob"));
        ForgeJob<?> misspelt = client.submit(probe("edition").argument("markr", "x"));
        ForgeJob<?> noJar = client.submit(probe("edition").code(upload("not.jar", "text")));

        assertThat(failure(thrown))
                .hasMessageContainingAll(
                        "(CodeFailed): java.lang.IllegalStateException: no luck with ***",
                        "Probe.run(Probe.java:",
                        "Caused by: java.io.IOException: the root");
        assertThat(client.logs(thrown.id())).contains("no luck").doesNotContain("sesame");
        assertThat(failure(unknown)).hasMessageContaining("this worker has no step named 'prob'; it has probe");
        assertThat(failure(misspelt)).hasMessageContainingAll("InvalidSpec", "'marker'");
        assertThat(failure(noJar)).hasMessageContaining("the input 'code' is not a jar");
    }

    @Test
    @Tag("long")
    void aStepThatEndsItsWorkerIsToldSo() throws Exception {
        assertThat(failure(client.submit(probe("exit")))).hasMessageContaining("System.exit");
    }

    @Test
    void aStepCleansUpWhenItIsCancelledOrOutOfTime(@TempDir Path folder) throws Exception {
        ForgeJob<?> cancelled = client.submit(hanging(folder.resolve("cancelled")));
        ForgeJob<?> late = client.submit(hanging(folder.resolve("late")).timeout(Duration.ofSeconds(6)));
        await().atMost(User.TIMEOUT)
                .until(
                        () -> client.status(cancelled).view().progress(),
                        progress -> progress != null && progress.unit().equals("halves"));
        List<JobView> told = new ArrayList<>();
        assertThatThrownBy(() -> client.waitFor(cancelled, Duration.ofMillis(200), told::add))
                .isInstanceOf(TimeoutException.class);
        assertThat(told).map(seen -> seen.progress().done()).containsOnly(1L);

        client.jobs().cancel(cancelled.id());
        assertThat(client.waitFor(cancelled).phase()).isEqualTo(Phase.CANCELLED);
        awaitCleanedUp(folder.resolve("cancelled"));
        assertThat(failure(late).reason()).isEqualTo(FailureReason.TIMEOUT);
        assertThat(folder.resolve("late")).hasContent("stopping=true");
    }

    private static void awaitCleanedUp(Path marker) {
        await().atMost(Duration.ofMinutes(1))
                .untilAsserted(() -> assertThat(marker).hasContent("stopping=true"));
    }

    @Test
    void aRemoteWorkerRunsItsOwnJar(@TempDir Path folder) throws Exception {
        User.Running worker = remoteWorker(folder);
        assertThat(run(probe("edition").resources(OWN_WORKER)).result().asText())
                .isEqualTo("the worker's");
        worker.exited(0);
    }

    @Test
    @Tag("long")
    void aStepOnARemoteWorkerCleansUpToo(@TempDir Path folder) throws Exception {
        User.Running worker = remoteWorker(folder);
        ForgeJob<?> job = client.submit(hanging(folder.resolve("cancelled")).resources(OWN_WORKER));
        await().atMost(User.TIMEOUT).until(() -> client.logs(job.id()).contains("hanging"));
        client.jobs().cancel(job.id());
        awaitCleanedUp(folder.resolve("cancelled"));
        worker.exited(0);
    }

    private static User.Running remoteWorker(Path folder) throws IOException {
        return user.forge(
                Map.of(
                        "NEXA_FORGE_API_URL",
                        admin.url().get(),
                        "NEXA_FORGE_API_KEY",
                        admin.secret(),
                        "FORGE_STEPS",
                        Probe.jar(folder.resolve("own.jar"), "the worker's").toString()),
                "worker",
                "--once",
                "--tags",
                "own");
    }

    @Test
    void onlyTheAdministratorRunsOneInLocalMode() {
        String key = admin.post("/api/tenants", "{'name': 'guest'}")
                .json()
                .path("raw_key")
                .asText();
        assertThatThrownBy(() -> new ForgeClient(client.baseUrl(), key).submit(probe("edition")))
                .isInstanceOf(ForgeApiException.class)
                .hasMessageContaining("only the administrator");
    }

    @Test
    void theServerTakesEachStagesRequestAndRefusesWhatOnlyAStepHas() throws Exception {
        String data = "sample://support/train.csv";
        for (Work<?> work : List.of(
                Work.generate(8, p -> p.domain("biology")),
                Work.audit(data),
                Work.distill(data, p -> p.redact(true)),
                Work.train(data, Catalogue.BUILT_IN_TEACHER, p -> p.epochs(1)))) {
            assertThat(client.billing().estimate(work).basis()).isNotBlank();
        }
        assertThatThrownBy(() -> client.submit(Work.audit(data).when("true"))).hasMessageContaining("'when'");
    }
}
