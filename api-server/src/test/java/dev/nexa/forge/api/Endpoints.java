package dev.nexa.forge.api;

import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A {@link TestForge} whose endpoints are served by mock models, with a mock teacher that the administrator offers as `big`. */
final class Endpoints implements AutoCloseable {
    static final String SMALL = "smollm2-135m-instruct";

    final LoopbackTeacher teacher = new LoopbackTeacher();
    final LoopbackTeacher model = new LoopbackTeacher();

    /** It serves every canary. */
    final LoopbackTeacher candidate = new LoopbackTeacher();

    final TestForge forge;
    final Rest api;

    Endpoints(Path folder) throws IOException {
        String config =
                "{teachers: [{name: big, model: big-1, url: '%s'}], sources: {internalHosts: ['%s']}, limits: {requestsPerMinute: 1000000}}";
        forge = new TestForge(folder, config.formatted(teacher.url(), teacher.host()), any -> new TestForge.Idle() {
            @Override
            public Serving serve(EndpointHost host) {
                return new Serving(
                        Phase.RUNNING,
                        null,
                        "http://" + (host.spec().canary() == null ? model : candidate).host(),
                        null);
            }
        });
        api = forge.admin;
        model.rule = asked -> says(asked, "old", 1);
        candidate.rule = asked -> says(asked, "new", 1);
        teacher.rule = asked -> LoopbackTeacher.says("taught");
    }

    /** Answers as Forge's engine does: with the gateway's id, and with 11 tokens read and 7 written. */
    static LoopbackTeacher.Sent says(LoopbackTeacher.Asked asked, String text, double confidence) {
        ObjectNode reply = (ObjectNode) Json.parse(LoopbackTeacher.says(text).body());
        reply.put("id", "chatcmpl-" + asked.headers().getFirst("X-Request-Id"));
        if (asked.body().path("logprobs").asBoolean()) {
            reply.withObject("/choices/0/logprobs")
                    .putArray("content")
                    .addObject()
                    .put("logprob", Math.log(confidence));
        }
        if (!asked.body().path("stream").asBoolean()) {
            return new LoopbackTeacher.Sent(200, reply.toString());
        }
        ObjectNode choice = reply.withObject("/choices/0");
        choice.set("delta", choice.remove("message"));
        JsonNode usage = reply.remove("usage");
        return new LoopbackTeacher.Sent(
                200,
                "data: %s\n\ndata: {\"choices\": [], \"usage\": %s}\n\ndata: [DONE]\n\n".formatted(reply, usage),
                Map.of("Content-Type", "text/event-stream"));
    }

    /** Takes a spec as JSON with single quotes, and returns once it is served. */
    ModelEndpoint apply(String name, String spec) {
        ModelEndpointSpec parsed =
                Schema.CAMEL.read(Json.parse(spec.replace("SMALL", SMALL).replace('\'', '"')), ModelEndpointSpec.class);
        ConflictException.retrying(() -> forge.resources
                .get(ModelEndpoint.class, "default", name)
                .map(old -> forge.resources.update(ModelEndpoint.of(old.getMetadata(), parsed)))
                .orElseGet(() -> forge.resources.create(ModelEndpoint.of(Metadata.of("default", name), parsed))));
        return until(name, seen -> seen.status().observedGeneration() == seen.generation());
    }

    ModelEndpoint until(String name, Predicate<ModelEndpoint> condition) {
        return await().pollInterval(Duration.ofMillis(20))
                .until(
                        () -> forge.resources
                                .get(ModelEndpoint.class, "default", name)
                                .orElseThrow(),
                        condition);
    }

    /** Asks the endpoint `desk`. */
    Rest.Answer ask(String question, String fields) {
        return api.post(
                "/endpoints/default/desk/v1/chat/completions",
                "{'model': 'any', 'messages': [{'role': 'user', 'content': '%s'}]%s}".formatted(question, fields));
    }

    static String text(Rest.Answer answer) {
        return answer.json().at("/choices/0/message/content").asText();
    }

    Rest.Answer feedback(Rest.Answer answer, String fields) {
        return api.post(
                "/api/endpoints/desk/feedback",
                "{'completion_id': %s, %s}".formatted(answer.json().get("id"), fields));
    }

    @Override
    public void close() throws IOException {
        forge.close();
        Stream.of(teacher, model, candidate).forEach(LoopbackTeacher::close);
    }
}
