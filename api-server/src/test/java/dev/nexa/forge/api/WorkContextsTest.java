package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URLEncoder;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The awkward inputs of the dashboard's own routes. The browser tests cover their ordinary use. */
class WorkContextsTest {
    @Started
    private static TestForge forge;

    @Test
    void aSearchTakesItsTextLiterallyAndSkipsParameters() throws Exception {
        Account account = new Account(forge, "searcher");
        String failed = account.submit("audit", "{'dataset_id': 'DATASET', 'retry': {'limit': 0}}");
        String other = account.submit("distill", "{'dataset_id': 'DATASET', 'cache_hint': 'needle'}");
        account.claim(failed)
                .post(
                        "/api/agent/result",
                        "{'reason': 'InvalidData', 'message': 'C:\\\\data has 100% \\\"Odd\\\" rows \\u0000', 'result': {}, 'usage': {}, 'outputs': {}}")
                .json();
        account.ended(failed);

        for (String text : List.of("c:\\data", "100% \"odd\"", "invaliddata", failed)) {
            assertThat(found(account, text)).as(text).containsExactly(failed);
        }
        assertThat(found(account, "job_distill")).containsExactly(other);
        assertThat(found(account, "needle")).isEmpty();
        assertThat(found(account, "1%0")).isEmpty();
        assertThat(found(new Account(forge, "stranger"), "invaliddata")).isEmpty();
    }

    @Test
    void aFileThatIsAlsoLearntFromIsNotHeldOut() throws Exception {
        Account account = new Account(forge, "roles");
        JsonNode run = account.post("/api/runs", """
                {'name': 'roles', 'spec': {'params': {'data': {'type': 'string', 'default': 'DATASET'}}, 'steps': [
                  {'id': 'a', 'uses': 'audit', 'in': {'dataset': '$(params.data)', 'against': 'sample://support/held-out.csv'}},
                  {'id': 'b', 'uses': 'distill', 'in': {'dataset': '$(steps.a.outputs.dataset)'}},
                  {'id': 'c', 'uses': 'evaluate', 'in': {'checkpoint': 'CHECKPOINT', 'dataset': 'DATASET'}}]}}
                """).json();

        JsonNode data = account.rest
                .get("/api/dashboard/runs/" + run.path("run_id").asText())
                .json()
                .at("/context/data");

        assertThat(data.findValuesAsText("source")).containsExactly(account.dataset, "sample://support/held-out.csv");
        assertThat(data.findValuesAsText("held_out")).containsExactly("false", "true");
    }

    @Test
    void anotherTenantsArtifactsHaveNoNames() throws Exception {
        Account account = new Account(forge, "named");
        String route = "/api/dashboard/artifacts?ids=" + account.dataset + ",ds_none,,%2F";

        assertThat(account.rest.get(route).json().findValuesAsText("artifact_id"))
                .containsExactly(account.dataset);
        assertThat(forge.tenant("empty").get(route).json()).isEmpty();
        assertThat(account.rest.get(route + ",a".repeat(100)).refused(400)).contains("at most 100");
    }

    private static List<String> found(Account account, String text) {
        return account.rest
                .get("/api/dashboard/jobs?search=" + URLEncoder.encode(text, UTF_8))
                .json()
                .findValuesAsText("job_id");
    }
}
