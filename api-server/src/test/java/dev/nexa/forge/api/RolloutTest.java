package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.resources.FallbackBuilder;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RolloutTest {
    private static final String CANARY = "{'checkpoint': 'smollm2-360m-instruct', 'canary': {'of': 'desk', %s}}";

    private Endpoints desk;

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        desk = new Endpoints(folder);
        desk.apply("desk", "{'checkpoint': 'SMALL', 'maxReplicas': 3, 'capture': {}}");
    }

    @AfterEach
    void stop() throws IOException {
        desk.close();
    }

    private ModelEndpoint canary(String settings) {
        ModelEndpoint canary = desk.apply("desk-canary", CANARY.formatted(settings));
        desk.until(
                "desk",
                seen -> seen.activeCanary()
                        .filter(up -> up.settings().equals(canary.getSpec().canary()))
                        .isPresent());
        return canary;
    }

    private JsonNode status() {
        return desk.api.get("/api/endpoints/desk").json();
    }

    private List<String> history() {
        return status().get("history")
                .valueStream()
                .map(event -> event.get("event").asText() + " "
                        + event.get("by").asText().replaceFirst("^key_.*", "key"))
                .toList();
    }

    private Set<Integer> usersOfTheCanary() {
        return IntStream.range(0, 100)
                .filter(user -> Endpoints.text(desk.ask("Why?", ", 'user': 'u" + user + "'"))
                        .equals("new"))
                .boxed()
                .collect(Collectors.toSet());
    }

    @Test
    void aCanaryKeepsItsUsersIsPromotedAndIsRolledBack() {
        String first = desk.until("desk", any -> true).checkpoint();
        assertThat(desk.api.post("/api/endpoints/desk/promote", "").refused(409))
                .contains("no canary");
        ModelEndpoint canary = canary("'traffic': 0.3");

        Set<Integer> users = usersOfTheCanary();
        assertThat(users).hasSizeBetween(8, 55).isEqualTo(usersOfTheCanary());
        assertThat(status().get("versions"))
                .extracting(
                        version -> version.get("role").asText(),
                        version -> version.get("requests").asInt())
                .containsExactly(tuple("current", 200 - 2 * users.size()), tuple("canary", 2 * users.size()));
        canary("'traffic': 0.8");
        assertThat(usersOfTheCanary()).containsAll(users).hasSizeGreaterThan(users.size());

        JsonNode promoted = desk.api
                .post("/api/endpoints/desk/promote", "{'reason': 'it is better'}")
                .json();
        assertThat(promoted.at("/endpoint/checkpoint_id").asText()).isEqualTo(Names.toId(canary.checkpoint()));
        assertThat(promoted.at("/versions/1/role").asText()).isEqualTo("current");
        assertThat(desk.api.get("/api/endpoints").json()).hasSize(1);
        assertThat(desk.until("desk", any -> true).getSpec())
                .returns(3, ModelEndpointSpec::maxReplicas)
                .matches(spec -> spec.capture() != null);

        assertThat(desk.api
                        .post("/api/endpoints/desk/rollback", "")
                        .json()
                        .at("/endpoint/checkpoint_id")
                        .asText())
                .isEqualTo(Names.toId(first));
        assertThat(history())
                .containsExactly(
                        "deployed kubectl",
                        "canary_started kubectl",
                        "canary_started kubectl",
                        "promoted key",
                        "rolled_back key");
        assertThat(status().at("/history/3/reason").asText()).isEqualTo("it is better");
    }

    @Test
    void aLabelDoesTheSameOnce() {
        canary("'traffic': 0.5");
        label("rollback");
        desk.until("desk", seen -> seen.status().canary() == null);
        label("promote");
        ModelEndpoint canary = canary("'traffic': 0.5");
        label("promote");

        desk.until(
                "desk",
                seen -> seen.status().canary() == null && seen.checkpoint().equals(canary.checkpoint()));
        assertThat(history())
                .containsExactly(
                        "deployed kubectl",
                        "canary_started kubectl",
                        "canary_rolled_back kubectl",
                        "refused kubectl",
                        "canary_started kubectl",
                        "promoted kubectl");
    }

    private void label(String action) {
        ConflictException.retrying(() -> {
            ModelEndpoint endpoint = desk.until("desk", any -> true);
            return desk.forge.resources.update(ModelEndpoint.of(
                    endpoint.getMetadata().toBuilder()
                            .addToLabels("forge.nexa.dev/action", action)
                            .build(),
                    endpoint.getSpec()));
        });
        desk.until("desk", seen -> seen.label("forge.nexa.dev/action").isEmpty());
    }

    @Test
    void aDeployedCanaryKeepsTheEndpointsTeacherRegionAndResources() {
        ModelEndpointSpec own = desk.apply(
                        "desk",
                        "{'checkpoint': 'SMALL', 'region': 'eu', 'resources': {'cpu': 1}, 'fallback': {'teacher': 'big', 'minConfidence': 0.5}}")
                .getSpec();
        String checkpoint = Names.toId(desk.until("desk", any -> true).checkpoint());
        String job = desk.api
                .post("/api/jobs/deploy", "{'checkpoint_id': '" + checkpoint + "', 'name': 'desk', 'traffic': 0.1}")
                .json()
                .path("job_id")
                .asText();
        Rest agent = desk.forge.agent("default", job);
        agent.post("/api/agent/claim", "{'agent_id': 'a'}").json();
        agent.post("/api/agent/endpoint", "").json();

        assertThat(desk.until("desk-canary", any -> true).getSpec())
                .returns("eu", ModelEndpointSpec::region)
                .returns(own.resources(), ModelEndpointSpec::resources)
                .returns(FallbackBuilder.builder().teacher("big").build(), ModelEndpointSpec::fallback);
    }

    @Test
    void aBatchIsNoTrafficForTheCanaryOrTheCaptures() throws Exception {
        canary("'traffic': 1");
        String requests = new Account(desk.forge, "default").dataset;
        String job = desk.api
                .post("/api/jobs/batch", "{'requests': '" + requests + "'}")
                .json()
                .path("job_id")
                .asText();
        Rest agent = desk.forge.agent("default", job);
        agent.post("/api/agent/claim", "{'agent_id': 'a'}").json();

        JsonNode response = agent.post(
                        "/api/agent/batch", "{'line': 1, 'custom_id': 'a', 'body': {'model': 'desk', 'messages': []}}")
                .json()
                .get("response");

        assertThat(response.toString()).contains("\"content\":\"old\"", "\"answered_by\":\"model\"");
        assertThat(status().findValuesAsText("requests")).containsExactly("0", "0");
        assertThat(desk.api.get("/api/endpoints/desk/captures").json()).isEmpty();
    }

    @Test
    void aShadowsAnswersAreOnlyRecorded() {
        canary("'shadow': true");
        desk.candidate.rule = asked -> Endpoints.says(asked, asked.lastTurn(), 1);

        assertThat(Stream.of("old", "other", "third").map(question -> Endpoints.text(desk.ask(question, ""))))
                .containsOnly("old");

        await().until(() ->
                desk.api.get("/api/endpoints/desk/captures?shadow=true").json().size() == 3);
        assertThat(status().at("/versions/1").toString())
                .contains("\"role\":\"shadow\"", "\"compared\":3,\"agreed\":1");
        assertThat(desk.api.get("/api/endpoints/desk/captures").json().findValuesAsText("answered_by"))
                .containsExactly("model", "model", "model");
    }

    @ParameterizedTest
    @ValueSource(strings = {"errors", "bad feedback"})
    void aWorseCanaryIsRolledBackByItsRuleAndNoClientSeesAnError(String signal) {
        canary("'traffic': 0.5, 'rule': {}");
        if (signal.equals("errors")) {
            desk.candidate.rule = asked -> new LoopbackTeacher.Sent(500, "{}");
        }

        for (int request = 0; request < 100; request++) {
            Rest.Answer answer = desk.ask("Why?", "");
            desk.feedback(answer, Endpoints.text(answer).equals("old") ? "'verdict': 'good'" : "'verdict': 'bad'")
                    .json();
        }

        desk.until("desk", seen -> seen.status().canary() == null);
        assertThat(history()).endsWith("canary_rolled_back rule");
        assertThat(status().at("/history/2/reason").asText()).startsWith("the canary is worse: " + signal);
    }

    @Test
    void anEndpointFollowsATagOnlyIfItAsksToAndOtherwiseSaysThatItMoved() {
        String first = desk.until("desk", any -> true).checkpoint();
        String second =
                desk.apply("other", "{'checkpoint': 'smollm2-360m-instruct'}").checkpoint();
        Stream.of(first, second)
                .forEach(checkpoint -> desk.api
                        .post(
                                "/api/registry/models/intents/versions",
                                "{'checkpoint_id': '" + Names.toId(checkpoint) + "'}")
                        .json());
        desk.api
                .post("/api/registry/models/intents/tags", "{'tag': 'production', 'version': 1}")
                .json();
        desk.apply("desk", "{'checkpoint': 'intents@production', 'follow': true}");
        desk.apply("fixed", "{'checkpoint': 'intents@production'}");
        assertThat(desk.apply("wrong", "{'checkpoint': 'SMALL', 'follow': true}")
                        .status()
                        .message())
                .contains("needs a registered model");

        desk.api
                .post("/api/registry/models/intents/tags", "{'tag': 'production', 'version': 2}")
                .json();
        desk.forge.advance(Duration.ofSeconds(15));

        desk.until("desk", seen -> second.equals(seen.status().checkpoint()));
        assertThat(history()).endsWith("deployed the tag intents@production");
        ModelEndpointStatus fixed = desk.until(
                        "fixed", seen -> seen.status().conditions().size() == 2)
                .status();
        assertThat(fixed.checkpoint()).isEqualTo(first);
        assertThat(fixed.conditions().get(1))
                .returns("TagMoved", StatusCondition::type)
                .matches(moved -> moved.message().contains(second));
    }
}
