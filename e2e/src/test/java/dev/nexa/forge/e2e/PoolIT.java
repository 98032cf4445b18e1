package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(Installed.class)
class PoolIT {
    private static final String POOL = " --selector forge.nexa.dev/pool";

    private static void apply(String name, int answer, String scaling) {
        TEAM.apply(
                "ModelEndpoint",
                name,
                "{checkpoint: %s, pool: desks, jsonSchema: '{\"const\": %d}', resources: {cpu: 0.1}, %s}"
                        .formatted(TinyModel.NAME, answer, scaling));
        TEAM.awaitState(
                "fgendpoint " + name, endpoint -> endpoint.at("/status/served").equals(endpoint.path("spec")));
    }

    private static String answer(Api api, String name) {
        return api.call(
                        "/endpoints/" + TEAM.name() + "/" + name + "/v1/chat/completions",
                        Api.json("{'messages': [{'role': 'user', 'content': 'Which?'}]}"))
                .at("/choices/0/message/content")
                .asText();
    }

    @Test
    void aPoolsMembersShareAPodWhichGoesWhenTheyAreIdleAndComesBackForARequest() throws IOException {
        try (Api api = new Api()) {
            apply("first", 1, "minReplicas: 1");
            JsonNode pod = TEAM.get("pods" + POOL).at("/items/0/metadata/uid");
            apply("second", 2, "minReplicas: 0, scaleDownAfter: 2s");

            assertThat(List.of(answer(api, "first"), answer(api, "second"))).containsExactly("1", "2");
            assertThat(TEAM.list("pods" + POOL))
                    .extracting(each -> each.at("/metadata/uid"))
                    .containsExactly(pod);
            assertThat(TEAM.list("deployment,service,pdb" + POOL)).hasSize(3);

            TEAM.kubectl("delete fgendpoint first");
            TEAM.awaitNoPods("forge.nexa.dev/pool");
            assertThat(TEAM.get("fgendpoint second")
                            .at("/status/conditions/0/reason")
                            .asText())
                    .isEqualTo("ScaledToZero");
            assertThat(answer(api, "second")).isEqualTo("2");
        } finally {
            TEAM.kubectl("delete fgendpoint --ignore-not-found first second");
        }
        TEAM.awaitState(
                "deployment,service,pdb" + POOL, left -> left.path("items").isEmpty());
    }
}
