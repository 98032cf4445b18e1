package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.sdk.RegistryClient;
import dev.nexa.forge.views.ErasureView;
import dev.nexa.forge.views.StorageViews;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DeletionTest {
    @Started
    private static TestForge forge;

    private static int tenants;
    private PersonalData data;
    private Account user;

    @BeforeEach
    void newTenant() throws Exception {
        data = new PersonalData(forge, "t" + ++tenants);
        user = data.user;
    }

    private static List<String> ids(List<StorageViews.StoredItem> items) {
        return items.stream().map(StorageViews.StoredItem::artifactId).toList();
    }

    private void register(String checkpoint) {
        user.post("/api/registry/models/m/versions", "{'checkpoint_id': '" + checkpoint + "'}")
                .json();
    }

    @Test
    void whatAnEndpointATagOrUnfinishedWorkNeedsIsProtected() throws Exception {
        data.serve();
        register(data.checkpoint);
        user.post("/api/registry/models/m/tags", "{'tag': 'prod'}").json();
        String running = user.submit("audit", "{'dataset_id': '" + data.audited + "'}");
        user.claim(running);

        assertThat(user.rest.delete("/api/artifacts/" + data.checkpoint).refused(409))
                .contains("the endpoint bot", "the tag m@prod");
        assertThat(user.rest
                        .delete("/api/artifacts/" + data.upload + "?descendants=true")
                        .refused(409))
                .contains("nothing was deleted", running);
        assertThat(user.rest.delete("/api/registry/models/m/versions/1").refused(409))
                .contains("prod");
        user.rest.delete("/api/jobs/" + running + "/logs").refused(409);
        user.rest.delete("/api/artifacts/" + data.upload + "?dry_run=true").refused(400);
        assertThat(data.storage
                        .erase(data.storage.search(PersonalData.NAME).erasureId())
                        .error())
                .contains("nothing was erased", running);

        assertThat(ids(data.storage.planDeletion(data.upload, false).dependents()))
                .containsExactly(data.audited, data.checkpoint, data.report);
        assertThat(data.storage.delete(data.upload, false).jobs()).containsExactly(data.auditJob);
        assertThat(user.rest.get("/api/artifacts/" + data.upload).refused(404)).contains("was deleted on");
        assertThat(user.client.artifact(data.audited).status()).isEqualTo("stored");
    }

    @Test
    void deletingTheResourceDeletesItsBytesUnlessItIsNeeded() throws Exception {
        data.serve();
        forge.resources.delete(Artifact.class, user.name, Names.fromId(data.checkpoint));
        forge.resources.delete(Artifact.class, user.name, Names.fromId(data.report));

        await().until(() -> forge.blobs.list(user.name + "/evals").isEmpty());
        Artifact restored = await().until(
                        () -> forge.resources.get(Artifact.class, user.name, Names.fromId(data.checkpoint)),
                        Optional::isPresent)
                .orElseThrow();
        assertThat(restored.annotation(Annotations.RESTORED)).contains("it is needed by the endpoint bot");
        assertThat(user.client.read(data.checkpoint, "model.safetensors")).hasSize(100);
        assertThat(user.client
                        .provenance()
                        .lineage(data.report)
                        .subjects()
                        .get(0)
                        .deletedBy())
                .isEqualTo("kubectl");
    }

    @Test
    void anUnfinishedRunProtectsTheVersionThatItNamesAndTheStepsThatItHasFinished() throws Exception {
        register(user.checkpoint);
        String run = user.post("/api/runs", """
{'name': 'p', 'spec': {'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': 'DATASET'}},
  {'id': 'b', 'uses': 'generate', 'params': {'size': 1, 'teacher': 'MODEL', 'task': '$(steps.a.result.who)'}},
  {'id': 'c', 'uses': 'evaluate', 'after': ['b'], 'in': {'checkpoint': 'm@1'}}]}}""").json().path("run_id").asText();
        assertThat(user.rest.delete("/api/artifacts/" + user.checkpoint).refused(409))
                .contains(run);
        user.complete(user.step(run, "a"), Duration.ZERO, "{}", "{'who': 'Ada Byron'}");
        user.complete(user.step(run, "b"), Duration.ZERO, "{}", "{}");

        assertThat(data.storage.search("Ada Byron").findings().blockers()).containsExactly("the unfinished " + run);
    }

    @Test
    void anErasureLeavesAModelsSettingsAlone() throws Exception {
        user.upload("config.json", "{\"model_type\": \"bert\"}", ArtifactType.CHECKPOINT);
        assertThat(data.storage.search("Bert").findings().artifacts()).isEmpty();
    }

    @Test
    void anErasureLeavesNoPartOfARowInAPreview() throws Exception {
        String preview = user.submit("preview", "{'dataset_id': '" + data.upload + "'}");
        user.complete(preview, Duration.ZERO, "{}", "{'first_rows': [['I am Zoë Lindqv…']]}");
        assertThat(user.ended(preview).toString()).contains("Lindqv");

        data.storage.erase(data.storage.search(PersonalData.NAME).erasureId());

        assertThat(user.ended(preview).toString()).doesNotContain("Lindqv");
    }

    @Test
    void theSameContentCanBeUploadedAgain() throws Exception {
        data.storage.delete(user.dataset, false);
        assertThat(user.upload("rows.csv", Account.ROWS, ArtifactType.DATASET)).isEqualTo(user.dataset);
        assertThat(user.client.read(user.dataset, "rows.csv")).asString(UTF_8).isEqualTo(Account.ROWS);
    }

    @Test
    void aDeletedVersionsNumberIsNeverGivenAgain() throws Exception {
        RegistryClient registry = new RegistryClient(user.client);
        register(user.checkpoint);
        register(data.checkpoint);
        registry.deleteVersion("m", 1);
        assertThat(user.rest.get("/api/registry/models/m@1").refused(404)).contains("was deleted");
        assertThat(registry.promote("m", null, "prod").checkpointId()).isEqualTo(data.checkpoint);
        registry.untag("m", "prod");

        assertThat(data.storage.delete(data.checkpoint, false).versions()).containsExactly("m@2");
        assertThat(registry.models(Listing.FIRST)).isEmpty();
        register(user.checkpoint);
        assertThat(registry.resolve("m").version()).isEqualTo(3);
        assertThat(new ModelIndex(forge.blobs)
                        .find(user.name, "m")
                        .orElseThrow()
                        .checkpoints())
                .containsExactly("", "", user.checkpoint);
    }

    @Test
    void aCollectionFreesOnlyWhatIsOldAndLeadsToNothingThatStays() throws Exception {
        register(data.checkpoint);
        String scratch =
                user.produce(user.submit("audit", "{'dataset_id': 'DATASET'}"), Map.of("a.csv", new byte[5000]), "{}");
        String reused = user.produce(
                user.submit("audit", "{'dataset_id': '" + data.audited + "'}"), Map.of("a.csv", new byte[1]), "{}");
        assertThat(data.storage.usage().freeableBytes()).isZero();
        forge.advance(Duration.ofDays(31));
        assertThat(user.ended(user.submit("audit", "{'dataset_id': '" + data.audited + "'}"))
                        .at("/outputs/dataset")
                        .asText())
                .isEqualTo(reused);

        StorageViews.GcReport dry = data.storage.collectGarbage(new StorageViews.GcRequest(true, null, null, true));
        assertThat(ids(dry.artifacts())).containsExactlyInAnyOrder(scratch, user.dataset, user.checkpoint);
        StorageViews.StorageUsage before = data.storage.usage();
        assertThat(before.largest().get(0).artifactId()).isEqualTo(user.dataset);
        StorageViews.GcReport done = data.storage.collectGarbage(new StorageViews.GcRequest(false, null, null, false));
        assertThat(ids(done.artifacts())).containsExactly(scratch);
        assertThat(before.store().get("datasets") - data.storage.usage().store().get("datasets"))
                .isEqualTo(done.bytes())
                .isEqualTo(before.freeableBytes());
        assertThat(user.client.logs(data.auditJob)).isNotEmpty();

        assertThat(data.storage
                        .collectGarbage(new StorageViews.GcRequest(false, null, "30d", false))
                        .logs())
                .isOne();
        assertThat(user.client.logs(data.auditJob)).isEmpty();
        assertThat(user.post("/api/gc", "{'older_than': 'soon'}").refused(400)).contains("older_than");
    }

    @Test
    void anErasureCleansEveryKindOfRecordAndNamesWhatItLeaves() throws Exception {
        String name = PersonalData.NAME;
        user.post("/api/registry/models/m/versions", "{'checkpoint_id': 'CHECKPOINT', 'meta': {'for': '" + name + "'}}")
                .json();
        user.rest
                .call(
                        "PUT",
                        "/api/pipelines/p",
                        "{'spec': {'trigger': 'Manual', 'steps': [{'id': 'g', 'uses': 'generate', 'params': {'size': 1, 'teacher': '"
                                + Account.MODEL + "', 'task': '" + name + "'}}]}}")
                .json();
        String scan = user.upload("scan.pdf", "%PDF-1.7", ArtifactType.DATASET);
        String stopped = user.submit("generate", "{'size': 2, 'teacher': 'MODEL'}");
        user.claim(stopped)
                .post(
                        "/api/agent" + TeacherProtocol.JOURNAL,
                        "{'answers': {'q': {'text': '" + name + "', 'prompt_tokens': 1, 'completion_tokens': 1}}}");
        try (Connection connection = forge.database.dataSource().getConnection();
                Statement sql = connection.createStatement()) {
            sql.execute(
                    "insert into captures values ('%s', 'bot', 'c', false, now(), 'infinity', convert_to('{\"content\": \"%s\"}', 'UTF8'))"
                            .formatted(user.name, name));
            sql.execute(
                    "insert into feedback values ('%s', 'bot', 'c', 'a', false, convert_to('\"%s\"', 'UTF8'), now(), 'infinity')"
                            .formatted(user.name, name));
        }

        ErasureView receipt = data.storage.erase(data.storage.search(name).erasureId());
        assertThat(receipt.status()).isEqualTo("incomplete");
        assertThat(receipt.findings().records())
                .containsKeys("captured_chats", "corrections", "teacher_answers", "model_versions", "log_lines");
        assertThat(receipt.findings().remaining()).containsExactly("the spec of the Pipeline p");
        assertThat(receipt.findings().unsearched()).containsExactly(scan + "/scan.pdf");
        assertThat(user.post("/api/erasures", "{'text': ' ab '}").refused(400)).contains("4 to 500");

        String unconfirmed = data.storage.search(name).erasureId();
        forge.clock.advance(Duration.ofHours(2));
        assertThat(user.post("/api/erasures/" + unconfirmed + "/confirm", "").refused(409))
                .contains("expired");
    }
}
