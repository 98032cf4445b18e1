package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpecBuilder;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PoolSlot;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The gateway and the operator around a mock model. */
class EndpointScalingTest {
    private static final String BASE = "smollm2-135m-instruct";
    private static final String PRICES =
            "prices: {millionPromptTokensServed: 1000, millionCompletionTokensServed: 2000}";
    private static final String QUESTION = "{'messages': [{'role': 'user', 'content': 'Why?'}]%s}";

    private final Map<ResourceKey, EndpointHost> hosts = new ConcurrentHashMap<>();
    private LoopbackTeacher model;
    private TestForge forge;
    private volatile boolean loading;

    private final class Hosts extends TestForge.Idle {
        @Override
        public Serving serve(EndpointHost host) {
            hosts.put(host.key(), host);
            return host.replicas() == 0 || loading
                    ? new Serving(Phase.PROVISIONING_WORKER, "loading", null, null)
                    : new Serving(Phase.RUNNING, null, "http://" + model.host(), null);
        }

        @Override
        public Set<ResourceKey> hostsOf(ResourceKey endpoint) {
            return hosts.values().stream()
                    .filter(host ->
                            host.endpoints().stream().map(ResourceKey::of).anyMatch(endpoint::equals))
                    .map(EndpointHost::key)
                    .collect(Collectors.toSet());
        }

        @Override
        public void remove(ResourceKey host) {
            hosts.remove(host);
        }
    }

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        model = new LoopbackTeacher();
        forge = new TestForge(folder, PRICES, any -> new Hosts());
    }

    @AfterEach
    void stop() throws IOException {
        model.close();
        forge.close();
    }

    @Test
    void anIdleEndpointStopsIsNotBilledAndIsWokenByItsNextRequest() {
        create("desk", spec().minReplicas(0));
        endpoint("desk", seen -> seen.status().address() != null);
        forge.admin.get("/api/billing/summary").json();

        forge.advance(Duration.ofMinutes(6));
        endpoint("desk", seen -> seen.scaledToZero() && seen.status().message() != null);
        assertThat(replicas()).containsExactly(0);
        assertThat(forge.admin.get("/api/endpoints").json().get(0).toString())
                .contains("\"running\"", "scaled to zero", "\"desired_replicas\":0");
        JsonNode billed = forge.admin.get("/api/billing/summary").json().at("/usage/deployment_days");
        forge.advance(Duration.ofHours(1));
        assertThat(forge.admin.get("/api/billing/summary").json().at("/usage/deployment_days"))
                .isEqualTo(billed);
        assertThat(billed.asDouble()).isPositive();

        assertThat(ask(forge.admin, "").json().at("/choices/0/message/content").asText())
                .isEqualTo("Yes.");
        assertThat(replicas()).containsExactly(1);
    }

    @Test
    void aClientThatLeavesWhileTheModelLoadsDoesNotKeepItUp() throws IOException {
        loading = true;
        create("desk", spec().minReplicas(0));
        URI server = URI.create(forge.url());
        try (Socket client = new Socket(server.getHost(), server.getPort())) {
            client.getOutputStream()
                    .write(
                            "POST /endpoints/default/desk/v1/chat/completions HTTP/1.1\r\nHost: forge\r\nAuthorization: Bearer %s\r\nContent-Length: 2\r\n\r\n{}"
                                    .formatted(forge.admin.secret())
                                    .getBytes(UTF_8));
            await().until(() -> metric("queue_depth", "") == 1);
        }
        model.rule = asked -> LoopbackTeacher.says("long ".repeat(500_000));
        loading = false;
        forge.advance(Duration.ZERO);

        await().until(() -> metric("requests_in_flight", "") == 0);
        assertThat(metric("queue_depth", "")).isZero();
    }

    @Test
    void aRequestThatWaitedIsBilledToTheVersionThatAnsweredIt() {
        loading = true;
        create("desk", spec());
        var held = CompletableFuture.supplyAsync(() -> ask(forge.admin, ""), work -> new Thread(work).start());
        await().until(() -> metric("queue_depth", "") == 1);
        ConflictException.retrying(() -> forge.resources.update(ModelEndpoint.of(
                endpoint("desk", any -> true).getMetadata(),
                spec().precision(Precision.BF16).build())));
        await().until(() -> hosts.values().stream().allMatch(host -> host.spec().precision() == Precision.BF16)
                && !hosts.isEmpty());
        loading = false;
        forge.advance(Duration.ZERO);

        Rest.Answer answer = held.join();

        String version = endpoint("desk", seen -> seen.status().version() != null)
                .status()
                .version();
        assertThat(answer.headers().firstValue("Forge-Version")).hasValue(version);
        assertThat(forge.admin
                        .get("/api/billing/records?job_type=inference")
                        .json()
                        .findValuesAsText("version"))
                .containsExactly(version);
    }

    @Test
    void replicasFollowTheRequestsInFlightOnAllServers() throws IOException {
        create("desk", spec().maxReplicas(4).targetConcurrency(2));
        CompletableFuture<Boolean> go = new CompletableFuture<>();
        model.rule = asked -> go.thenApply(any -> LoopbackTeacher.says("Yes.")).join();
        try (ApiServer second = forge.secondServer(PRICES)) {
            Rest other = new Rest(() -> "http://127.0.0.1:" + second.port(), forge.admin.secret());
            List<CompletableFuture<Rest.Answer>> held = Stream.of(forge.admin, forge.admin, forge.admin, other, other)
                    .map(api -> CompletableFuture.supplyAsync(() -> ask(api, ""), work -> new Thread(work).start()))
                    .toList();

            await().until(() -> replicas().equals(List.of(3)));
            go.complete(true);
            held.forEach(answer -> answer.join().json());
        }
        forge.advance(Duration.ofMinutes(4));
        assertThat(replicas()).containsExactly(3);
        await().until(() -> {
            forge.advance(Duration.ofMinutes(7));
            return replicas().equals(List.of(1));
        });
    }

    @Test
    void tokensAreBilledAndCountedWhetherOrNotAStreamAsksForItsUsage() {
        create("desk", spec());
        ask(forge.admin, "").json();
        String text = "data: {\"choices\":[{\"delta\":{\"content\":\"Ye\"}}]}\n\n:\n\n";
        String usage = "data: {\"choices\":[],\"usage\":{\"prompt_tokens\":20,\"completion_tokens\":3}}\n\n";
        String done = "data: [DONE]\n\n";
        model.rule = asked ->
                events(text + (asked.body().at("/stream_options/include_usage").asBoolean() ? usage : "") + done);

        assertThat(ask(forge.admin, ", 'stream': true").text()).isEqualTo(text + done);
        assertThat(ask(forge.admin, ", 'stream': true, 'stream_options': {'include_usage': true}")
                        .text())
                .isEqualTo(text + usage + done);
        model.rule = asked -> events(text + "data: {\"error\":{}}\n\n");
        ask(forge.admin, ", 'stream': true");
        model.rule = asked -> new LoopbackTeacher.Sent(400, "{\"error\":{}}");
        ask(forge.admin, "");

        JsonNode records =
                forge.admin.get("/api/billing/records?job_type=inference").json();
        assertThat(records).hasSize(1);
        assertThat(records.at("/0/metrics/endpoint").asText()).isEqualTo("desk");
        assertThat(records.at("/0/metrics/tokens_used").asInt()).isEqualTo(11 + 20 + 20);
        assertThat(records.at("/0/metrics/tokens_generated").asInt()).isEqualTo(7 + 3 + 3 + 1);
        assertThat(records.at("/0/total_cost_usd").decimalValue()).isEqualByComparingTo("0.079");
        assertThat(metric("tokens_total", "kind=\"completion\"")).isEqualTo(14);
        assertThat(Stream.of("200", "400", "502").map(status -> metric("requests_total", "status=\"" + status)))
                .containsExactly(3.0, 1.0, 1.0);
        assertThat(metric("time_to_first_token_seconds_count", "")).isEqualTo(3);
        forge.admin.call("HEAD", "/endpoints/default/desk/v1/models", null);
        assertThat(metric("requests_in_flight", "")).isZero();
    }

    @Test
    void aRefusedSpecLeavesTheEarlierOneAnsweringEvenFromZero() {
        create("desk", spec().minReplicas(0));
        endpoint("desk", seen -> seen.status().address() != null);
        forge.advance(Duration.ofMinutes(6));
        ModelEndpoint asleep = endpoint("desk", seen -> seen.status().message() != null);

        forge.resources.update(ModelEndpoint.of(
                asleep.getMetadata(), spec().checkpoint("missing@production").build()));

        assertThat(endpoint("desk", seen -> seen.status().phase() == Phase.FAILED)
                        .status()
                        .message())
                .contains("missing");
        ask(forge.admin, "").json();
        Rest replica = forge.admin.as(TestForge.TOKENS.sign(Grant.of(asleep)));
        assertThat(replica.get("/api/agent/serving")
                        .json()
                        .path("checkpoint_id")
                        .asText())
                .isEqualTo(Names.toId(asleep.checkpoint()));
    }

    @Test
    void aPoolHasOneHostTakesOnlyItsBaseAndReadsOnlyItsMembers() {
        create("desk", spec().pool("shared"));
        create("other", spec().pool("shared").minReplicas(2).maxReplicas(2));
        PoolSlot slot = endpoint("desk", seen -> seen.status().nextSlot() != null)
                .status()
                .nextSlot();
        PoolSlot second = endpoint("other", seen -> seen.status().nextSlot() != null)
                .status()
                .nextSlot();
        create("large", spec().pool("shared").checkpoint("smollm2-360m-instruct"));
        ModelEndpoint refused = endpoint("large", seen -> seen.status().phase() == Phase.FAILED);
        assertThat(refused.status().message()).contains("the pool shared serves", BASE, "needs smollm2-360m-instruct");
        assertThat(replicas()).containsExactly(2);

        Rest replica = forge.admin.as(TestForge.TOKENS.sign(Grant.ofPool("default", slot.host())));
        String files = "/api/agent/inputs/%s/file?path=base_model.json";
        assertThat(replica.get(files.formatted(Names.toId(slot.checkpoint()))).text())
                .contains(BASE);
        replica.get(files.formatted(Names.toId(refused.checkpoint()))).refused(403);
        replica.post(
                        "/api/agent/pool",
                        "{'loaded': ['%s', 'old'], 'failures': {'%s': 'not finite'}}".formatted(slot.id(), second.id()))
                .json();
        endpoint("other", seen -> "not finite".equals(seen.status().message()));
        ask(forge.admin, "").json();
        assertThat(model.asked.remove().path()).isEqualTo("/slots/" + slot.id() + "/v1/chat/completions");

        forge.admin.delete("/api/endpoints/other");
        await().until(() -> replicas().equals(List.of(1)));
        forge.admin.delete("/api/endpoints/large");
        ConflictException.retrying(() -> forge.resources.update(
                ModelEndpoint.of(endpoint("desk", any -> true).getMetadata(), spec().build())));
        await().until(() -> hosts.keySet().equals(Set.of(new ResourceKey("default", "endpoint-desk"))));
        replica.get(files.formatted(Names.toId(slot.checkpoint()))).refused(403);
    }

    private static LoopbackTeacher.Sent events(String text) {
        return new LoopbackTeacher.Sent(200, text, Map.of("Content-Type", "text/event-stream"));
    }

    private static ModelEndpointSpecBuilder spec() {
        return ModelEndpointSpecBuilder.builder()
                .checkpoint(BASE)
                .minReplicas(1)
                .maxReplicas(1);
    }

    private void create(String name, ModelEndpointSpecBuilder spec) {
        forge.resources.create(ModelEndpoint.of(Metadata.of("default", name), spec.build()));
    }

    private ModelEndpoint endpoint(String name, Predicate<ModelEndpoint> condition) {
        return await().until(
                        () -> forge.resources
                                .get(ModelEndpoint.class, "default", name)
                                .orElseThrow(),
                        condition);
    }

    private List<Integer> replicas() {
        return hosts.values().stream().map(EndpointHost::replicas).toList();
    }

    private static Rest.Answer ask(Rest api, String fields) {
        return api.post("/endpoints/default/desk/v1/chat/completions", QUESTION.formatted(fields));
    }

    private double metric(String name, String label) {
        return forge.admin
                .get("/metrics")
                .text()
                .lines()
                .filter(line -> line.startsWith("forge_endpoint_" + name + "{") && line.contains(label))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .findFirst()
                .orElse(Double.NaN);
    }
}
