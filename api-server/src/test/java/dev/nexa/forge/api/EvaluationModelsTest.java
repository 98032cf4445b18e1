package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How an evaluation's teacher and baseline are resolved, reached and billed. */
class EvaluationModelsTest {
    private static final String SMALL = "smollm2-135m-instruct";
    private static final String LARGE = "smollm2-360m-instruct";
    private static final String QUESTION =
            "{'question': {'messages': [{'role': 'user', 'content': 'Why?'}], 'max_tokens': 9, 'seed': %d}}";

    private static LoopbackTeacher model;
    private static TestForge forge;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        model = new LoopbackTeacher();
        forge = new TestForge(
                folder,
                "teachers: [{name: big, url: '%s'}]".formatted(model.url()),
                any -> new TestForge.Serves(model));
    }

    @AfterAll
    static void stop() throws IOException {
        forge.close();
        model.close();
    }

    @Test
    void aRunningEndpointIsAskedWhileItServesTheCheckpointInTheLineage() {
        String checkpoint = serve("desks", SMALL);
        String job = evaluate(forge.admin, "'teacher': 'endpoint://desks'");
        Rest agent = forge.agent("default", job);

        JsonNode input =
                agent.post("/api/agent/claim", "{'agent_id': 'a'}").json().at("/inputs/teacher");
        assertThat(input.path("id").asText()).isEqualTo(Names.toId(checkpoint));
        assertThat(input.get("files")).isEmpty();
        assertThat(ask(agent, "teacher", 1).at("/answer/text").asText()).isEqualTo("Yes.");
        assertThat(admitted("default", evaluate(forge.admin, "'teacher': 'endpoint://desks'"))
                        .status()
                        .cacheKey())
                .isNotEqualTo(admitted("default", job).status().cacheKey());

        forge.admin.delete("/api/endpoints/desks");
        assertThat(ask(agent, "teacher", 2).toString()).contains("UNUSABLE", "stopped");
        serve("desks", LARGE);
        assertThat(ask(agent, "teacher", 2).toString()).contains("UNUSABLE", "redeployed");
    }

    @Test
    void anotherTenantsEndpointDoesNotExist() {
        serve("private", SMALL);

        String job = evaluate(forge.tenant("other"), "'teacher': 'endpoint://private'");

        assertThat(admitted("other", job).status().message()).contains("there is no endpoint private");
    }

    @Test
    void aTeachersAnswersAreBilledAndItsEvaluationIsCacheable() {
        String body = "'checkpoint': '" + SMALL + "', 'baseline': 'big'";
        String job = evaluate(forge.admin, body);
        Rest agent = forge.agent("default", job);
        assertThat(agent.post("/api/agent/claim", "{'agent_id': 'a'}")
                        .json()
                        .at("/prices")
                        .isObject())
                .isTrue();

        ask(agent, "baseline", 1);
        agent.post(
                "/api/agent/result",
                "{'reason': 'TeacherFailed', 'message': 'no', 'result': {}, 'usage': {}, 'outputs': {}}");

        assertThat(forge.admin
                        .get("/api/billing/records?job_id=" + job)
                        .json()
                        .at("/0/total_cost_usd")
                        .decimalValue())
                .as("7 tokens at $0.30 a million")
                .isEqualByComparingTo("0.0000021");
        assertThat(admitted("default", evaluate(forge.admin, body)).status().cacheKey())
                .isEqualTo(admitted("default", job).status().cacheKey());
        assertThat(admitted("default", evaluate(forge.admin, body + ", 'resources': {'cpu': '1'}"))
                        .status()
                        .cacheKey())
                .as("another machine has another cost")
                .isNotNull()
                .isNotEqualTo(admitted("default", job).status().cacheKey());
    }

    @Test
    void anOptionalBaselineIsAnInputOnceItIsPromoted() {
        String body = "'checkpoint': '" + SMALL + "', 'baseline': 'nightly@production', 'baseline_optional': true";
        Job first = admitted("default", evaluate(forge.admin, body));
        assertThat(first.status().inputs()).containsOnlyKeys("checkpoint", "dataset");

        String checkpoint = first.status().inputs().get("checkpoint");
        forge.admin
                .post("/api/registry/models/nightly/versions", "{'checkpoint_id': '" + Names.toId(checkpoint) + "'}")
                .json();
        assertThat(admitted("default", evaluate(forge.admin, body)).status().inputs())
                .containsOnlyKeys("checkpoint", "dataset");

        forge.admin
                .post("/api/registry/models/nightly/tags", "{'tag': 'production', 'version': 1}")
                .json();
        Job later = admitted("default", evaluate(forge.admin, body));
        assertThat(later.status().inputs()).containsEntry("baseline", checkpoint);
        assertThat(later.status().cacheKey()).isNotEqualTo(first.status().cacheKey());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            'seed': 1                                                      | checkpoint_id
            'checkpoint': 'qwen3-8b', 'teacher': 'big'                     | name the teacher as 'baseline'
            'checkpoint': 'endpoint://desks'                               | can only be a teacher
            'teacher': 'endpoint://../desks'                               | cannot be an endpoint's name
            'teacher': 'big', 'inputs': {'baseline': 'big'}                | evaluate's parameter 'baseline'
            'teacher': 'big', 'baseline': 'big', 'inputs': {'baseline': 'qwen3-8b'} | both an input and a parameter
            'teacher': 'big', 'baseline': 'missing@production'             | missing
            'teacher': 'big', 'baseline': 'big', 'baseline_optional': true | as NAME@TAG
            'teacher': 'big', 'metrics': ['win_rate']                      | needs a 'judge'
            """)
    void aChoiceOfModelsThatCannotWorkIsRefused(String fields, String message) {
        assertThat(submit(forge.admin, fields).refused(400)).contains(message);
    }

    /** Returns the name of the Artifact that the endpoint serves. */
    private static String serve(String name, String base) {
        forge.resources.create(
                ModelEndpoint.of(Metadata.of("default", name), new ModelEndpointSpec(base, null, 1, 1, null)));
        return await().until(
                        () -> forge.resources
                                .get(ModelEndpoint.class, "default", name)
                                .orElseThrow(),
                        endpoint -> endpoint.status().phase() == Phase.RUNNING)
                .checkpoint();
    }

    private static Rest.Answer submit(Rest user, String fields) {
        return user.post("/evaluate", "{'dataset': 'sample://support/chats.csv', " + fields + "}");
    }

    private static String evaluate(Rest user, String fields) {
        return submit(user, fields).json().path("job_id").asText();
    }

    private static Job admitted(String tenant, String id) {
        return forge.job(
                tenant,
                id,
                job -> job.status().cacheKey() != null || job.status().phase().ended());
    }

    private static JsonNode ask(Rest agent, String role, int seed) {
        return agent.post("/api/agent/teachers/" + role, QUESTION.formatted(seed))
                .json();
    }
}
