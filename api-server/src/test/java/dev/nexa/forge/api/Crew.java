package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** A new tenant of a {@link TestForge} that writes commands and pipelines of them, with the test as their agents. */
final class Crew extends TestTenant {
    /** In a pipeline, CMD stands for it. */
    private static final String COMMAND = "uses: command, cache: false, params: {command: [x]}";

    private static final AtomicInteger COUNT = new AtomicInteger();

    Crew(TestForge forge) {
        super(forge, "crew-" + COUNT.incrementAndGet());
    }

    /** As kubectl would, since over REST only the administrator runs commands. Takes fields of a spec, in YAML. */
    String submit(String fields) {
        return forge.resources
                .create(Job.of(
                        Metadata.of(name, "job-%05d".formatted(COUNT.incrementAndGet())),
                        read("{CMD, " + fields + "}", JobSpec.class)))
                .id();
    }

    String run(String pipeline) {
        return run(pipeline, "");
    }

    String run(String pipeline, String fields) {
        PipelineRunSpec spec =
                read("pipelineName: p\n" + fields + "\npipeline:\n" + pipeline.indent(2), PipelineRunSpec.class);
        return forge.resources
                .create(PipelineRun.of(Metadata.of(name, "run-" + COUNT.incrementAndGet()), spec))
                .id();
    }

    static <T> T read(String yaml, Class<T> type) {
        try {
            return Json.CAMEL.convertValue(new YAMLMapper().readTree(yaml.replace("CMD", COMMAND)), type);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    JsonNode job(String id, Predicate<JsonNode> condition) {
        return until("/api/jobs/" + id, condition);
    }

    JsonNode runView(String id, Predicate<JsonNode> condition) {
        return until("/api/runs/" + id, condition);
    }

    JsonNode ended(String id) {
        return until(
                (id.startsWith("run") ? "/api/runs/" : "/api/jobs/") + id,
                work -> Phase.ofLabel(work.path("status").asText()).ended());
    }

    /** Waits until the job has no open attempt and gives this as its cause. */
    JsonNode waits(String id, String cause) {
        return waits(id, cause, "pending");
    }

    JsonNode waits(String id, String cause, String status) {
        return job(
                id,
                job -> job.path("status").asText().equals(status)
                        && job.path("message").asText().contains(cause));
    }

    String step(String run, String step) {
        return runView(run, view -> view.path("steps").path(step).hasNonNull("job_id"))
                .path("steps")
                .path(step)
                .path("job_id")
                .asText();
    }

    /** The job that another has made under this name. */
    String part(String whole, String part) {
        return until(
                        "/api/jobs?parent_id=" + whole,
                        parts -> parts.findValuesAsText("part").contains(part))
                .valueStream()
                .filter(job -> job.path("part").asText().equals(part))
                .findFirst()
                .orElseThrow()
                .path("job_id")
                .asText();
    }

    JobSpec spec(String id) {
        return forge.job(name, id, job -> true).getSpec();
    }

    JsonNode complete(String id, String result) {
        report(id, "'result': " + result);
        return ended(id);
    }

    void fail(String id, int exitCode) {
        report(
                id,
                "'reason': 'CommandFailed', 'message': 'code %d', 'exit_code': %d, 'result': {}"
                        .formatted(exitCode, exitCode));
    }

    void report(String id, String fields) {
        assertThat(claim(id)
                        .post("/api/agent/result", "{" + fields + ", 'usage': {}, 'outputs': {}}")
                        .status())
                .isEqualTo(204);
    }

    /** Each step of a run with its status. */
    static String steps(JsonNode run) {
        return run.path("steps").properties().stream()
                .map(step ->
                        step.getKey() + "=" + step.getValue().path("status").asText())
                .collect(Collectors.joining(" "));
    }

    private JsonNode until(String route, Predicate<JsonNode> condition) {
        return await().atMost(Duration.ofSeconds(30))
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .until(
                        () -> Json.parse(rest.get(route).text()),
                        found -> !found.has("detail") && condition.test(found));
    }
}
