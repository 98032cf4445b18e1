package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.BUSYBOX;
import static dev.nexa.forge.e2e.Installed.SYSTEM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.views.ErasureView;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(Installed.class)
class TenantsIT {
    private static final Namespace MADE = new Namespace("forge-e2e-made");
    private static final String SECRET = "only-for-steps-4711";

    private final String admin = Api.key("admin-key");

    private Rest.Answer create(Api api, String name) throws Exception {
        return api.rest().as(admin).call("POST", "/api/tenants", "{\"name\": \"" + name + "\"}");
    }

    private static List<String> operators() {
        return SYSTEM.list("pods --selector app.kubernetes.io/component=operator").stream()
                .map(pod -> pod.at("/metadata/uid") + " " + pod.at("/status/containerStatuses/0/restartCount"))
                .toList();
    }

    @Test
    void theChartsServerHasTheDashboardWhichOnlyATenantsKeyOpens() throws Exception {
        try (Api api = new Api()) {
            assertThat(api.rest().as(null).get("/dashboard/job/job_any").text()).contains("/_next/static/");
            assertThat(api.rest()
                            .call("POST", "/api/auth/session", "")
                            .headers()
                            .firstValue("Set-Cookie"))
                    .isPresent();
            assertThat(api.rest()
                            .as(admin)
                            .call("POST", "/api/auth/session", "")
                            .text())
                    .contains("use a tenant's key");
        }
    }

    @Test
    void aTenantMadeOverTheApiRunsStepsWithItsSecretUntilItsNamespaceGoes() throws Exception {
        List<String> operators = operators();
        try (Api api = new Api()) {
            Rest.Answer created = create(api, MADE.name());
            assertThat(created.status()).as(created.text()).isEqualTo(200);
            String key = Json.parse(created.text()).path("raw_key").asText();
            assertThat(MADE.get("namespace " + MADE.name())
                            .at("/metadata/labels/pod-security.kubernetes.io~1enforce")
                            .asText())
                    .isEqualTo("restricted");
            assertThat(MADE.list("networkpolicies")).hasSize(4);

            Rest.Answer set = api.rest()
                    .as(key)
                    .call("PUT", "/api/secrets/token", "{\"values\": {\"TOKEN\": \"" + SECRET + "\"}}");
            assertThat(set.status()).as(set.text()).isEqualTo(200);
            String script =
                    "echo saw $TOKEN; printf %s $TOKEN | sha256sum > $FORGE_OUTPUTS/hash; echo \\\"$TOKEN\\\" > $FORGE_RESULT";
            String step = "uses: command, secrets: [token], params: {command: [sh, -c, '" + script + "']}";
            MADE.apply("Job", "ours", "{" + step + "}");
            MADE.apply("Job", "own", "{image: '" + BUSYBOX + "', " + step + "}");

            for (String job : List.of("ours", "own")) {
                JsonNode status = MADE.awaitEnd("fgjob/" + job);
                assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
                String artifact = "/api/artifacts/"
                        + Names.toId(status.at("/outputs/hash").asText());
                assertThat(api.rest().as(key).get(artifact + "/file?path=hash").text())
                        .startsWith(Sha256.of(SECRET));
                assertThat(api.client(key).logs(job)).startsWith("saw ").doesNotContain(SECRET);
                for (String route :
                        List.of(artifact, artifact + "/file?path=manifest.json", "/api/jobs/" + job, "/api/secrets")) {
                    Rest.Answer shown = api.rest().as(key).get(route);
                    assertThat(shown.status()).as(route).isEqualTo(200);
                    assertThat(shown.text()).as(route).doesNotContain(SECRET);
                }
            }
            assertThat(MADE.kubectl("get forge,events,pods --output json"))
                    .contains("ours")
                    .doesNotContain(SECRET);
            assertThat(SYSTEM.kubectl("logs --selector app.kubernetes.io/instance=forge --tail -1"))
                    .doesNotContain(SECRET);

            deletesAndErases(api.rest().as(key), api.client(key));

            MADE.kubectl("delete namespace " + MADE.name() + " --wait=false");
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.rest().as(key).get("/api/artifacts").status() == 403);
            assertThat(api.rest()
                            .as(admin)
                            .delete("/api/tenants/" + MADE.name())
                            .status())
                    .isEqualTo(204);
        }
        assertThat(operators()).as("the operator did not restart").isEqualTo(operators);
    }

    /** The namespace has the jobs {@code ours} and {@code own}, whose logs say "saw". */
    private static void deletesAndErases(Rest rest, ForgeClient client) throws Exception {
        String tagged = MADE.get("fgjob/ours").at("/status/outputs/hash").asText();
        String spare = MADE.get("fgjob/own").at("/status/outputs/hash").asText();
        rest.post("/api/registry/models/m/versions", "{'checkpoint_id': '" + Names.toId(tagged) + "'}")
                .json();
        rest.post("/api/registry/models/m/tags", "{'tag': 'prod'}").json();
        MADE.kubectl("delete fgartifact " + tagged + " " + spare);
        await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> {
            assertThat(MADE.kubectl("get fgartifact --output json"))
                    .contains("it is needed by the tag m@prod")
                    .doesNotContain(spare);
            assertThat(client.storage().usage().largest()).hasSize(1);
            assertThat(client.logs("own")).isEmpty();
        });

        Path file = Files.writeString(
                Files.createTempFile("tickets", ".csv"), "prompt,response\nI am Ada Byron,hi\nbye,bye\n");
        String upload = client.upload(file, ArtifactType.DATASET);
        Files.delete(file);
        MADE.apply("Job", "check", "{uses: audit, in: {dataset: " + upload + "}}");
        MADE.apply("Job", "named", "{uses: command, params: {command: [echo, Ada Byron]}}");
        List.of("check", "named").forEach(job -> MADE.awaitEnd("fgjob/" + job));
        ErasureView receipt =
                client.storage().erase(client.storage().search("ada byron").erasureId());
        assertThat(receipt.status()).as("%s", receipt).isEqualTo("erased");
        assertThat(receipt.findings().artifacts())
                .flatMap(ErasureView.AffectedArtifact::files)
                .contains(new ErasureView.AffectedFile("scored.parquet", 1, 0, false));
        assertThat(MADE.kubectl("get forge --output json")
                        + rest.get("/api/jobs").text()
                        + client.logs("named"))
                .contains("[erased]")
                .doesNotContain("Byron");
    }

    @Test
    void theApiServerGetsNoRightsInANamespaceThatItDidNotMake() throws Exception {
        try (Api api = new Api()) {
            Rest.Answer refused = create(api, SYSTEM.name());
            assertThat(refused.status()).isEqualTo(409);
            assertThat(refused.text()).contains("that Forge did not make");
        }

        String role = SYSTEM.kubectl(
                "get clusterroles --selector app.kubernetes.io/instance=forge,app.kubernetes.io/component=tenant-api-server --output jsonpath={.items[0].metadata.name}");
        String asServer = " --dry-run=server --as system:serviceaccount:" + SYSTEM.name() + ":forge-api-server";
        for (String attempt : List.of(
                "create rolebinding more --user someone --clusterrole " + role,
                "create namespace forge-e2e-unlabelled")) {
            assertThat(Shell.attempt("", SYSTEM.command(attempt + asServer)).err())
                    .contains("only on the namespaces of its own tenants");
        }
    }
}
