package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.views.KeyRole;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;

/** Walks every route of the OpenAPI document as someone who must not see or change the tenant {@code owner}'s things. */
@Order(1) // The longest class starts first.
class IsolationTest {
    /** In every text of the owner's that no request here sends. */
    private static final String MARK = "confidential";

    @Started("limits: {requestsPerMinute: 1000000}")
    private static TestForge forge;

    private static Account owner;
    private static Account other;
    private static List<Route> routes;

    /** The owner's ids and names, each with one of the same form that nobody has. */
    private static final Map<String, String> IDS = new LinkedHashMap<>();

    private static String running;
    private static String bodyOfAudit;

    private record Route(String method, String path, List<String> roles) {
        boolean takes(String role) {
            return roles.contains(role);
        }

        /** With this id wherever the route names something, and the rest chosen so that the owner's request would work. */
        String url(String id) {
            return path.replace("{tenant}", "owner")
                            .replace("{tag}", "prod")
                            .replace("{type}", "audit")
                            .replaceAll("\\{\\w+}", id)
                    + "?path=rows.csv";
        }

        boolean named() {
            return path.replace("{type}", "").contains("{");
        }
    }

    @BeforeAll
    static void start() throws Exception {
        owner = new Account(forge, "owner");
        other = new Account(forge, "other");
        String dataset = owner.upload("rows.csv", "prompt,response\n" + MARK + ",b\n", ArtifactType.DATASET);
        String checkpoint = owner.upload("rows.csv", MARK, ArtifactType.CHECKPOINT);
        bodyOfAudit = "{'dataset_id': 'DATASET'}";
        owner.complete(
                owner.submit("audit", bodyOfAudit), Duration.ZERO, "{'rows_processed': 9}", "{'note': '" + MARK + "'}");
        String spec = "{'version': 'mine', 'project': 'mine', 'description': '" + MARK
                + "', 'schedule': {'every': '9d'}, 'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': '" + dataset
                + "'}, 'cacheHint': '" + MARK + "'}]}";
        owner.rest.call("PUT", "/api/pipelines/mine", "{'spec': " + spec + "}").json();
        String run =
                owner.post("/api/pipelines/mine/runs", "").json().path("run_id").asText();
        running = owner.step(run, "a");
        String ended =
                owner.post("/api/pipelines/mine/runs", "").json().path("run_id").asText();
        owner.post("/api/runs/" + ended + "/cancel", "").json();
        await().until(() -> owner.rest.get("/api/v1/pipelines/results/" + ended).status() == 200);
        owner.claim(running).post("/api/agent/heartbeat", "{'first_line': 0, 'lines': ['" + MARK + "']}");
        owner.rest
                .call("PUT", "/api/secrets/mine", "{'values': {'" + MARK + "': '" + MARK + "'}}")
                .json();
        owner.post(
                        "/api/registry/models/mine/versions",
                        "{'checkpoint_id': '" + checkpoint + "', 'meta': {'note': '" + MARK + "'}}")
                .json();
        owner.post("/api/registry/models/mine/tags", "{'tag': 'prod'}").json();
        owner.post("/worker/register", "{'worker_id': 'mine', 'tags': ['" + MARK + "'], 'job_types': ['deploy']}")
                .json();
        forge.resources.create(ModelEndpoint.of(
                Metadata.of("owner", "mine"), new ModelEndpointSpec(Names.fromId(checkpoint), null, 1, 1, null, MARK)));
        await().until(() ->
                owner.rest.get("/api/endpoints?status=running").json().size() == 1);
        String key = owner.post("/api/auth/api-keys", "{'name': '" + MARK + "'}")
                .json()
                .path("key_id")
                .asText();
        OpenAiUser openAi = new OpenAiUser(owner);
        String file = openAi.upload("fine-tune", MARK);
        String metadata = ", 'metadata': {'note': '" + MARK + "'}";
        JsonNode tuning = openAi.fineTune(file, metadata).json();
        owner.claim(owner.step(tuning.path("run_id").asText(), "train"));
        JsonNode batch = openAi.batch(openAi.upload("batch", MARK), metadata).json();
        owner.claim(batch.path("job_id").asText());
        for (String id : List.of(
                dataset,
                checkpoint,
                run,
                running,
                key,
                ended,
                file,
                tuning.path("id").asText(),
                batch.path("id").asText(),
                owner.client.storage().search(MARK).erasureId(),
                StoredDataset.upload(owner, 1, "'" + MARK + "'", "['duplicate']"))) {
            IDS.put(id, id.substring(0, id.length() - 8) + "00000000");
        }
        IDS.putAll(Map.of("mine", "none", "owner", "nobody"));

        routes = new ArrayList<>();
        owner.rest
                .as(null)
                .get("/api/openapi.json")
                .json()
                .path("paths")
                .properties()
                .forEach(path -> path.getValue()
                        .properties()
                        .forEach(operation -> routes.add(new Route(
                                operation.getKey().toUpperCase(Locale.ROOT),
                                path.getKey(),
                                operation
                                        .getValue()
                                        .path("x-roles")
                                        .valueStream()
                                        .map(JsonNode::asText)
                                        .toList()))));
    }

    private static Rest.Answer call(Rest caller, Route route, String id, String body) {
        return caller.call(route.method(), route.url(id), route.method().matches("GET|DELETE") ? null : body);
    }

    /** All that the owner can read, but for the endpoint's own answers. */
    private static Map<String, String> ownersView() {
        Map<String, String> seen = new TreeMap<>();
        routes.stream()
                .filter(route -> route.takes("tenant")
                        && route.method().equals("GET")
                        && !route.path().startsWith("/endpoints/"))
                .forEach(route -> (route.named() ? IDS.keySet() : Set.of("")).forEach(id -> {
                    Rest.Answer answer = call(owner.rest, route, id, null);
                    if (answer.status() == 200) {
                        // The owner's own refused requests are new in its log.
                        seen.merge(
                                route.path(),
                                route.path().startsWith("/api/audit-log") ? "" : answer.text(),
                                String::concat);
                    }
                }));
        return seen;
    }

    /** Bodies that would act on these things, were they the caller's. */
    private static List<String> bodies(Route route, UnaryOperator<String> spelling) {
        if (route.method().matches("GET|DELETE")) {
            return List.of("");
        }
        List<String> ids = IDS.keySet().stream().map(spelling).toList();
        Stream<String> bodies = route.named()
                ? Stream.of("{}", "{'tag': 'prod'}", "{'checkpoint_id': '%2$s'}")
                : Stream.of(
                        "{'dataset_id': '%1$s'}",
                        "{'checkpoint_id': '%2$s'}",
                        "{'model_id': 'mine@prod'}",
                        "{'dataset_id': '%1$s', 'model': 'MODEL'}",
                        "{'examples_id': '%1$s', 'size': 1, 'teacher': 'MODEL'}",
                        "{'name': 'p', 'spec': {'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': '%1$s'}}]}}",
                        "{'worker_id': 'mine'}",
                        "{'pipeline_id': 'mine'}",
                        "{'schedule_id': 'mine', 'enabled': false}",
                        "{'worker_id': 'mine', 'job_id': '%4$s', 'status': 'completed'}");
        return bodies.map(body ->
                        other.filled(body).formatted(ids.toArray()).replace("mine@", spelling.apply("mine") + "@"))
                .toList();
    }

    @Test
    void theWalkReachesEverythingThatTheOwnerHas() {
        Map<String, String> view = ownersView();
        assertThat(routes.stream()
                        .filter(route -> route.takes("tenant")
                                && route.method().equals("GET")
                                && !route.path().startsWith("/endpoints/"))
                        .map(Route::path))
                .allMatch(view::containsKey);
        assertThat(Stream.of(
                        "/api/jobs",
                        "/api/jobs/{id}/logs",
                        "/api/artifacts/{id}/file",
                        "/api/artifacts/{id}/rows",
                        "/api/artifacts/{id}/rows/csv",
                        "/api/workers",
                        "/api/endpoints",
                        "/api/pipelines",
                        "/api/secrets",
                        "/v1/files/{id}/content",
                        "/v1/fine_tuning/jobs",
                        "/v1/batches",
                        "/api/registry/models/{reference}"))
                .allMatch(path -> view.get(path).contains(MARK));
        assertThat(routes.stream().filter(route -> route.roles().isEmpty()).map(Route::path))
                .allMatch(path -> path.matches("/health|/api/openapi.json|/api/docs(/.*)?|/api/auth/links/redeem"
                        + "|/api/auth/oidc.*|/api/billing/stripe-events"
                        + "|/|/signin|/(dashboard|docs|settings|static|_next)(/\\{(page|file)})?"));
    }

    /** The first line that matches a route says which roles may call it. */
    private static final String PERMISSIONS = """
            .* /api/agent/.*                                     |
            .* (/metrics|/api/tenants.*|/api/billing/tenants)    | admin
            .* /api/auth/(me|token)                              | inference viewer worker member owner admin
            .* /api/(auth/api-keys|audit-log).*                  | owner admin
            POST /api/(gc|erasures.*)                            | owner admin
            DELETE /api/(artifacts/.*|.*/logs|.*/versions/.*)    | owner admin
            (PUT|DELETE) /api/(secrets|members)/.*               | owner admin
            DELETE (.*/captures|/api/workers/.*)                 | owner admin
            .* (/endpoints/.*|/v1/chat/completions|.*/feedback)  | inference member owner admin
            GET /v1/models.*                                     | inference member owner admin
            POST (/api)?/workers?/.*                             | worker member owner admin
            GET /api/artifacts/.id.(/file)?                      | viewer worker member owner admin
            .* /api/(auth/(session.*|links|sign-in)|estimates/.*) | viewer member owner admin
            GET .*                                               | viewer member owner admin
            .*                                                   | member owner admin
            """;

    @Test
    void everyRoleHasExactlyTheRoutesOfTheTable() {
        for (KeyRole role : KeyRole.values()) {
            Rest caller = forge.admin.as(forge.admin
                    .post("/api/auth/api-keys", "{'role': '" + role.label() + "'}")
                    .json()
                    .path("raw_key")
                    .asText());
            for (Route route :
                    routes.stream().filter(each -> !each.roles().isEmpty()).toList()) {
                boolean allowed = PERMISSIONS
                        .lines()
                        .map(line -> line.split(" +[|]", -1))
                        .filter(line -> (route.method() + " " + route.path()).matches(line[0]))
                        .findFirst()
                        .orElseThrow()[1]
                        .contains(role.label());
                Rest.Answer answer = call(caller, route, "none", "{'no_such_field': 1}");
                assertThat(answer.status() != 401 && answer.status() != 403)
                        .as("%s as %s: %s", route, role, answer.text())
                        .isEqualTo(allowed);
            }
        }
    }

    @Test
    void noKeyARevokedKeyAndItsTokenGetNothing() {
        JsonNode key = owner.post("/api/auth/api-keys", "{}").json();
        Rest revoked = owner.rest.as(key.path("raw_key").asText());
        Rest token = revoked.as(revoked.post("/api/auth/token", "{}")
                .json()
                .path("access_token")
                .asText());
        owner.rest.delete("/api/auth/api-keys/" + key.path("key_id").asText());
        for (Rest caller : List.of(owner.rest.as(null), revoked, token)) {
            routes.stream()
                    .filter(route -> !route.roles().isEmpty())
                    .forEach(route -> assertThat(
                                    call(caller, route, running, "{}").status())
                            .as("%s", route)
                            .isEqualTo(route.path().startsWith("/v1/") ? 401 : 403));
        }
    }

    @Test
    void anotherTenantCannotTellTheOwnersThingsFromNone() {
        Map<String, String> before = ownersView();
        for (Route route :
                routes.stream().filter(each -> !each.roles().isEmpty()).toList()) {
            if (!route.takes("tenant")) {
                assertThat(call(other.rest, route, "owner", "{}").status())
                        .as("%s", route)
                        .isEqualTo(403);
                continue;
            }
            List<String> real = bodies(route, id -> id);
            List<String> unreal = bodies(route, IDS::get);
            for (String id : route.named() ? IDS.keySet() : Set.of("mine")) {
                for (int index = 0; index < real.size(); index++) {
                    Rest.Answer answer = call(other.rest, route, id, real.get(index));
                    assertThat(answer.text()).as("%s with %s", route, id).doesNotContain(MARK);
                    assertThat(answer.status())
                            .as("%s with %s %s: %s", route, id, real.get(index), answer.text())
                            .isLessThan(500)
                            .isEqualTo(call(other.rest, route, IDS.get(id), unreal.get(index))
                                    .status());
                }
            }
            if (route.path().endsWith("/register")) {
                assertThat(other.rest.delete("/api/workers/mine").status())
                        .as("its own of that name")
                        .isEqualTo(204);
            }
        }
        assertThat(ownersView()).isEqualTo(before);
    }

    @Test
    void anAttemptsTokenOpensOnlyItsOwnAttempt() {
        Rest token = forge.agent("owner", running);
        for (Route route : routes.stream()
                .filter(each -> !each.roles().isEmpty() && !each.takes("agent"))
                .toList()) {
            assertThat(call(token, route, running, "{}").status())
                    .as("%s", route)
                    .isEqualTo(403);
        }
        for (Account account : List.of(owner, other)) {

            Rest agent = account.claim(account.submit("evaluate", "{'checkpoint_id': 'CHECKPOINT'}"));
            Map<String, String> before = ownersView();
            routes.stream()
                    .filter(route -> route.takes("agent") && !route.path().endsWith("/result"))
                    .forEach(route -> IDS.keySet().forEach(id -> {
                        Rest.Answer answer = call(agent, route, id, "{}");
                        assertThat(answer.status())
                                .as("%s: %s", route, answer.text())
                                .isLessThan(500);
                        assertThat(answer.text()).as("%s with %s", route, id).doesNotContain(MARK);
                    }));
            assertThat(ownersView()).isEqualTo(before);
        }
    }

    @Test
    void theCacheIsEachTenantsOwn() {
        assertThat(other.dataset).isEqualTo(owner.dataset);
        assertThat(owner.ended(owner.submit("audit", bodyOfAudit))
                        .path("cached")
                        .asBoolean())
                .isTrue();
        JsonNode theirs = other.complete(other.submit("audit", bodyOfAudit), Duration.ZERO, "{}", "{}");
        assertThat(theirs.path("cached").asBoolean()).isFalse();
    }
}
