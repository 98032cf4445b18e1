package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.SYSTEM;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

@ExtendWith(Installed.class)
@Isolated("It adds an API server")
class RolloutIT {
    private static final String SERVERS =
            "pods --selector app.kubernetes.io/instance=forge,app.kubernetes.io/component=api-server";
    private static final String RIGHT = "1";

    private final Queue<String> failures = new ConcurrentLinkedQueue<>();
    private final Set<String> answers = ConcurrentHashMap.newKeySet();
    private volatile boolean asking = true;
    private volatile boolean judging = true;

    private static void apply(String name, int answer, String more) {
        TEAM.apply(
                "ModelEndpoint",
                name,
                "{checkpoint: %s, jsonSchema: '{\"const\": %d}', resources: {cpu: 0.1}%s}"
                        .formatted(TinyModel.NAME, answer, more));
    }

    private static JsonNode awaitEvent(String event) {
        return TEAM.awaitState(
                "fgendpoint rolled",
                endpoint ->
                        endpoint.at("/status/history").findValuesAsText("event").contains(event));
    }

    private void ask(Api api) {
        while (asking) {
            Rest.Answer reply = api.rest()
                    .post(
                            "/endpoints/" + TEAM.name() + "/rolled/v1/chat/completions",
                            "{'messages': [{'role': 'user', 'content': 'Which?'}]}");
            if (reply.status() != 200) {
                failures.add(reply.text());
                continue;
            }
            String answer = reply.json().at("/choices/0/message/content").asText();
            answers.add(answer);
            if (judging) {
                api.call(
                        "/api/endpoints/rolled/feedback",
                        Json.object()
                                .put("verdict", answer.equals(RIGHT) ? "good" : "bad")
                                .set("completion_id", reply.json().get("id")));
            }
            // The cores are needed to start the next version.
            LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
        }
    }

    @Test
    void noRequestToEitherServerFailsWhileVersionsComeAndGo() throws Exception {
        SYSTEM.kubectl("scale deployment/forge-api-server --replicas 2");
        apply("rolled", 1, ", capture: {}");
        apply("rolled-canary", 2, ", canary: {of: rolled, traffic: 0.5, rule: {}}");
        SYSTEM.kubectl("rollout status deployment/forge-api-server --timeout 5m");
        List<String> servers = SYSTEM.list(SERVERS).stream()
                .map(pod -> "pod/" + pod.at("/metadata/name").asText())
                .toList();
        assertThat(servers).hasSize(2);
        ExecutorService clients = Executors.newCachedThreadPool();
        try (Api one = new Api(servers.get(0));
                Api other = new Api(servers.get(1))) {
            List<Future<?>> load = List.of(clients.submit(() -> ask(one)), clients.submit(() -> ask(other)));

            assertThat(awaitEvent("canary_rolled_back").at("/status/history").toString())
                    .contains("the canary is worse");
            judging = false;
            apply("rolled-canary", 3, ", canary: {of: rolled, traffic: 0.5}");
            await().atMost(Shell.TIMEOUT).until(() -> answers.contains("3"));
            TEAM.kubectl("label fgendpoint rolled forge.nexa.dev/action=promote");
            awaitEvent("promoted");
            TEAM.awaitNoPods("forge.nexa.dev/endpoint=rolled-canary");
            answers.clear();
            TEAM.kubectl("label fgendpoint rolled forge.nexa.dev/action=rollback");
            awaitEvent("rolled_back");
            await().atMost(Shell.TIMEOUT).until(() -> answers.contains(RIGHT));

            asking = false;
            for (Future<?> client : load) {
                client.get();
            }
            assertThat(failures).isEmpty();
            JsonNode collected = TEAM.awaitEnd(collect());
            assertThat(collected.at("/result/num_rows").asInt())
                    .as(collected.toString())
                    .isPositive();
        } finally {
            asking = false;
            clients.shutdown();
            TEAM.kubectl("delete fgendpoint --ignore-not-found rolled rolled-canary");
            SYSTEM.kubectl("scale deployment/forge-api-server --replicas 1");
            SYSTEM.awaitState(SERVERS, pods -> pods.path("items").size() == 1);
        }
    }

    private static String collect() {
        TEAM.apply("Job", "collected", "{uses: collect, params: {endpoint: rolled}}");
        return "fgjob/collected";
    }
}
