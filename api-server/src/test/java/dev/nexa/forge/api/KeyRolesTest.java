package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.testkit.Rest;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeyRolesTest {
    @Started("limits: {trustedProxies: [127.0.0.1, 10.9.0.0/16]}")
    private static TestForge forge;

    private static Rest key(Rest maker, String fields) {
        return maker.as(maker.post("/api/auth/api-keys", "{" + fields + "}")
                .json()
                .path("raw_key")
                .asText());
    }

    private static JsonNode listed(Rest key) {
        JsonNode id = key.get("/api/auth/me").json().get("key_id");
        return forge.admin
                .get("/api/auth/api-keys")
                .json()
                .valueStream()
                .filter(each -> each.get("key_id").equals(id))
                .findFirst()
                .orElseThrow();
    }

    @Test
    void aKeyWithNoRoleHasItsMakersAndTheListSaysSo() {
        Rest owner = key(forge.admin, "'role': 'owner'");

        assertThat(Stream.of(forge.admin, key(forge.admin, ""), key(owner, ""))
                        .map(key -> listed(key).path("role").asText()))
                .containsExactly("admin", "admin", "owner");
        assertThat(listed(owner).path("last_used_at").isTextual()).isTrue();
        owner.post("/api/auth/api-keys", "{'role': 'admin'}").refused(403);
        owner.delete("/api/auth/api-keys/" + listed(forge.admin).path("key_id").asText())
                .refused(403);
        assertThat(key(owner, "'role': 'member'")
                        .post("/api/jobs/command", "{'command': ['true']}")
                        .refused(403))
                .contains("only the administrator");
        assertThat(key(owner, "'role': 'viewer'").post("/api/jobs/audit", "{}").refused(403))
                .contains("role viewer", "member, owner, admin");
        forge.admin.post("/api/tenants", "{'name': 'client'}").json();
        forge.admin.post("/api/tenants/client/api-keys", "{'role': 'admin'}").refused(403);
    }

    @Test
    void anInferenceKeySeesOnlyItsEndpoints() {
        for (String name : List.of("widget", "internal")) {
            forge.resources.create(ModelEndpoint.of(
                    Metadata.of("default", name), new ModelEndpointSpec(Account.MODEL, null, 1, 1, null)));
        }
        Rest widget = key(forge.admin, "'role': 'inference', 'endpoints': ['widget']");
        Rest token = widget.as(
                widget.post("/api/auth/token", "{}").json().path("access_token").asText());
        await().until(() -> forge.admin.get("/v1/models").json().path("data").size() == 2);

        for (Rest caller : List.of(widget, token)) {
            assertThat(caller.get("/v1/models").json().findValuesAsText("id")).containsExactly("widget");
            assertThat(List.of(
                            caller.get("/v1/models/internal"),
                            caller.post("/v1/chat/completions", "{'model': 'internal'}"),
                            caller.post("/endpoints/default/internal/v1/chat/completions", "{}"),
                            caller.post("/api/endpoints/internal/feedback", "{}")))
                    .extracting(Rest.Answer::status)
                    .containsOnly(404);
            caller.post("/api/endpoints/widget/feedback", "{}").refused(400);
        }
    }

    @Test
    void aKeyExpiresWithItsTokensAndWithTheKeysThatItMade() {
        Rest key = key(forge.admin, "'expires_after': '30m'");
        Rest token = key.as(key.post("/api/auth/token", "{'expires_in': 3600}")
                .json()
                .path("access_token")
                .asText());
        Rest made = key(key, "");
        assertThat(key.post("/api/auth/api-keys", "{'expires_after': '1h'}").refused(400))
                .contains("cannot outlast");

        forge.clock.advance(Duration.ofMinutes(30));

        assertThat(List.of(key, token, made))
                .allSatisfy(caller ->
                        assertThat(caller.get("/api/auth/me").refused(403)).contains("the API key expired at"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "192.0.2.7 | 200",
                "192.0.2.7, 10.9.1.1 | 200",
                "2001:db8::1 | 200",
                "192.0.3.7 | 403",
                "192.0.2.7, 198.51.100.1 | 403",
                "10.9.1.1 | 403",
                "localhost | 403"
            })
    void anAllowListTakesTheClientThatOurOwnProxiesName(String forwarded, int status) {
        Rest key = key(forge.admin, "'allowed_ips': ['192.0.2.0/24', '2001:db8::/32']");

        assertThat(key.call("GET", "/api/auth/me", null, "X-Forwarded-For", forwarded)
                        .status())
                .isEqualTo(status);
        assertThat(key.get("/api/auth/me").refused(403)).contains("from 127.0.0.1");
    }

    @Test
    void aKeyCannotWidenItsAllowList() {
        Rest key = key(forge.admin, "'allowed_ips': ['127.0.0.0/24']");

        assertThat(listed(key(key, "")).path("allowed_ips")).hasToString("[\"127.0.0.0/24\"]");
        assertThat(key.post("/api/auth/api-keys", "{'allowed_ips': ['127.0.0.0/8']}")
                        .refused(400))
                .contains("must lie within");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "'role': 'root'",
                "'endpoints': ['a']",
                "'role': 'inference', 'endpoints': []",
                "'role': 'inference', 'endpoints': ['a,b']",
                "'expires_after': 'soon'",
                "'expires_after': '0s'",
                "'allowed_ips': ['example.com']",
                "'allowed_ips': ['10.0.0.0/33']",
                "'allowed_ips': ['1:2']",
                "'allowed_ips': [null]"
            })
    void aLimitThatWouldNotHoldIsRefused(String fields) {
        forge.admin.post("/api/auth/api-keys", "{" + fields + "}").refused(400);
    }
}
