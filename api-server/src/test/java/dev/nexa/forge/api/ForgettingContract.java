package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.ErasureView;
import dev.nexa.forge.views.LineageView;
import dev.nexa.forge.views.VerificationView;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** After a deletion or an erasure the text is nowhere, whatever the store, and also if the server died on the way. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ForgettingContract {
    /** The store takes this many more changes, and then none. */
    private final AtomicInteger changesLeft = new AtomicInteger(Integer.MAX_VALUE);

    private TestForge forge;
    private int tenants;

    abstract Blobs store(Path folder) throws IOException;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        Blobs real = store(folder);
        forge = new TestForge(
                (Blobs) Proxy.newProxyInstance(
                        getClass().getClassLoader(), new Class<?>[] {Blobs.class}, (proxy, method, arguments) -> {
                            if (method.getName().matches("put.*|delete.*|publish")
                                    && changesLeft.decrementAndGet() < 0) {
                                throw new IOException("the server has died");
                            }
                            try {
                                return method.invoke(real, arguments);
                            } catch (InvocationTargetException e) {
                                throw e.getCause();
                            }
                        }),
                "",
                any -> new TestForge.Idle());
    }

    @AfterAll
    void stop() throws IOException {
        forge.close();
    }

    @Test
    void aDeletionTakesCorrectionsAndPreviewsAlong() throws Exception {
        PersonalData data = data();
        Account user = data.user;
        String preview = user.submit("preview", "{'dataset_id': '" + data.upload + "'}");
        user.complete(preview, Duration.ZERO, "{}", "{'first_rows': [['" + PersonalData.NAME + "']]}");
        String edit = user.submit(
                "edit",
                "{'dataset_id': '" + data.audited + "', 'corrections': [{'row': 1, 'turn': 1, 'content': '"
                        + PersonalData.NAME + "'}]}");
        user.produce(edit, Map.of("edited.parquet", PersonalData.parquet(PersonalData.NAME)), "{}");

        data.storage.delete(data.upload, true);

        assertThat(data.traces()).isEmpty();
        assertThat(user.rest.get("/api/jobs/" + edit).json().path("status").asText())
                .isEqualTo("completed");
    }

    private PersonalData data() throws Exception {
        PersonalData data = new PersonalData(forge, "t" + ++tenants);
        data.user.rest.get("/api/jobs");
        assertThat(data.traces())
                .contains("log_lines", "history", "resources", "checkpoints/" + data.checkpoint + "/validation.parquet")
                .anyMatch(path -> path.startsWith("cache/"));
        return data;
    }

    private void restart() throws IOException {
        forge.stop();
        changesLeft.set(Integer.MAX_VALUE);
        forge.start("");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aDeletionLeavesOnlyTombstonesAndTheBill(boolean killed) throws Exception {
        PersonalData data = data();
        if (killed) {
            changesLeft.set(4);
            data.user
                    .rest
                    .delete("/api/artifacts/" + data.upload + "?descendants=true")
                    .refused(500);
            assertThat(data.traces()).isNotEmpty();
            restart();
            await().ignoreExceptions().until(() -> data.traces().isEmpty());
        } else {
            assertThat(data.storage.delete(data.upload, true).artifacts()).hasSize(4);
            assertThat(data.traces()).isEmpty();
        }
        LineageView lineage = forge.client(data.user.rest).provenance().lineage(data.checkpoint);
        assertThat(lineage.upstream())
                .map(node -> node.artifactId() + " " + node.status())
                .containsExactly(data.audited + " deleted", data.upload + " deleted");
        assertThat(data.user.bills(data.auditJob)).containsExactly("0.2");
        assertThat(data.user.ended(data.auditJob).at("/result/num_rows").asInt())
                .isEqualTo(3);
    }

    @ParameterizedTest
    @ValueSource(ints = {Integer.MAX_VALUE, 2, 14})
    void anErasureReplacesDataMarksModelsAndLeavesAReceipt(int changesBeforeDeath) throws Exception {
        PersonalData data = data();
        Account user = data.user;
        data.serve();
        user.complete(
                user.submit(
                        "generate", "{'size': 1, 'teacher': 'MODEL', 'task': 'write to " + PersonalData.NAME + "'}"),
                Duration.ZERO,
                "{}",
                "{}");
        ErasureView search = data.storage.search("zoë  lindqvist");
        assertThat(search.findings().artifacts())
                .map(each -> each.artifactId() + " " + each.action())
                .containsExactlyInAnyOrder(
                        data.upload + " replace",
                        data.audited + " replace",
                        data.checkpoint + " amend",
                        data.report + " amend");
        assertThat(List.of(search.findings().checkpoints(), search.findings().endpoints()))
                .containsExactly(List.of(data.checkpoint), List.of("bot"));
        assertThat(data.traces()).doesNotContain("erasures").contains("log_lines");

        changesLeft.set(changesBeforeDeath);
        ErasureView receipt = data.storage.erase(search.erasureId());
        if (changesBeforeDeath < Integer.MAX_VALUE) {
            assertThat(receipt.error()).contains("interrupted");
            restart();
            receipt = await().until(
                            () -> forge.client(user.rest).storage().erasure(search.erasureId()), seen -> !seen.busy());
        }

        assertThat(receipt.status()).as("%s", receipt).isEqualTo("erased");
        assertThat(data.traces()).isEmpty();
        ForgeClient client = forge.client(user.rest);
        Map<String, String> clean = new HashMap<>();
        receipt.findings().artifacts().forEach(each -> clean.put(each.artifactId(), each.replacedBy()));
        assertThat(client.read(clean.get(data.upload), "tickets.csv"))
                .asString(UTF_8)
                .isEqualTo("prompt,response\nhello,hi\nbye,bye\n");
        assertThat(PersonalData.rows(client.read(clean.get(data.audited), "scored.parquet")))
                .containsExactly("hello", "bye");
        assertThat(client.artifact(clean.get(data.audited))
                        .manifest()
                        .path("num_rows")
                        .asInt())
                .isEqualTo(2);
        assertThat(client.logs(data.auditJob)).isEqualTo("reading\nrow 2: [erased]\n");
        assertThat(user.post("/audit", "{'dataset_id': '" + data.upload + "'}").refused(400))
                .contains("its clean copy is " + clean.get(data.upload));
        assertThat(client.endpoints().get(0).erasureId()).isEqualTo(receipt.erasureId());
        assertThat(client.provenance().verify(data.report).artifacts())
                .filteredOn(each -> !each.findings().isEmpty())
                .map(VerificationView.Checked::artifactId)
                .containsExactly(data.audited, data.upload);

        String retrained = data.train(clean.get(data.audited), PersonalData.parquet("hello"));
        assertThat(client.artifact(retrained).erasureId()).isNull();
        await().until(() ->
                user.rest.get("/api/lineage/" + retrained + "/verify").json().findValues("findings").stream()
                        .allMatch(JsonNode::isEmpty));
    }

    @Test
    void aDeletedTenantKeepsOnlyItsInvoice() throws Exception {
        PersonalData data = data();
        data.serve();
        String name = data.user.name;
        data.user.rest.call("PUT", "/api/secrets/db", "{'values': {'A': 'b'}}").json();
        data.user.claim(
                data.user.submit("generate", "{'size': 1, 'teacher': 'MODEL', 'task': '" + PersonalData.NAME + "'}"));
        changesLeft.set(0);
        forge.admin.delete("/api/tenants/" + name).refused(500);
        data.user.rest.get("/api/jobs").refused(403);
        restart();

        await().ignoreExceptions().until(() -> data.traces().isEmpty());
        assertThat(forge.blobs.list(name)).isEmpty();
        assertThat(forge.admin.get("/api/tenants").text()).doesNotContain('"' + name + '"');
        assertThat(forge.admin
                        .get("/api/tenants/" + name + "/invoices")
                        .json()
                        .at("/0/amount_due_usd")
                        .decimalValue())
                .isEqualByComparingTo("0.2");
        assertThat(forge.admin.post("/api/tenants", "{'name': '" + name + "'}").refused(409))
                .contains("was deleted");
        forge.admin.delete("/api/tenants/default").refused(409);
    }
}
