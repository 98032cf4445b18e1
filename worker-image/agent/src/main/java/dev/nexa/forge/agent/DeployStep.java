package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.protocol.AgentProtocol.EndpointState;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.DeployParams;
import dev.nexa.forge.stages.DeployStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.Checkpoint;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Deploys a checkpoint, and completes only once the endpoint has answered. */
final class DeployStep implements Step<DeployParams> {
    private static final int SAMPLE_TOKENS = 128;

    private final ApiClient server;

    DeployStep(ApiClient server) {
        this.server = server;
    }

    @Override
    public StepResult run(DeployParams params, StepContext context) throws IOException, InterruptedException {
        Optional<StepContext.Input> checkpoint = context.findInput("checkpoint");
        String checkpointId = checkpoint.map(StepContext.Input::id).orElse(null);
        StepContext.Output output = context.output("deployment");
        // An invalid checkpoint fails here, before it can replace a working one.
        checkpoint.map(StepContext.Input::folder).ifPresent(Checkpoint::open);
        AnswerSchemas.guidance(params.jsonSchema());
        DeployStage.Result result =
                new DeployStage.Result(output.id(), checkpointId, null, null, null, null, params.region());
        if (!params.dryRun()) {
            try {
                EndpointState endpoint = serve(context);
                result = new DeployStage.Result(
                        output.id(),
                        checkpointId,
                        endpoint.name(),
                        endpoint.url(),
                        params.samplePrompt(),
                        checkpoint.isEmpty() && params.samplePrompt() == null
                                ? null
                                : probe(params.samplePrompt(), context),
                        params.region());
            } catch (ApiClient.Refusal e) {
                throw e.isFinal()
                        ? e
                        : new StepFailure(FailureReason.ENDPOINT_FAILED, String.valueOf(e.getMessage()), e);
            }
        }
        ObjectNode record = Json.object()
                .put("deployment_id", output.id())
                .put("checkpoint_id", checkpointId)
                .put("endpoint", result.endpoint())
                .put("inference_url", result.inferenceUrl())
                .put("region", params.region())
                .put("status", params.dryRun() ? "dry_run" : "active");
        Optional.ofNullable(params.pool()).ifPresent(pool -> record.put("pool", pool));
        params.canaryOf("")
                .ifPresent(canary -> record.put("traffic", canary.traffic()).put("shadow", canary.shadow()));
        record.putObject("scaling")
                .put("min_replicas", params.minReplicas())
                .put("max_replicas", params.replicaLimit());
        Json.SNAKE
                .writerWithDefaultPrettyPrinter()
                .writeValue(output.folder().resolve("config.json").toFile(), record);
        return new StepResult(result, Usage.NONE, Map.of("deployment", record));
    }

    private EndpointState serve(StepContext context) throws InterruptedException {
        EndpointState endpoint = server.post("/endpoint", Json.object(), EndpointState.class);
        while (endpoint.phase() != Phase.RUNNING) {
            context.progress(Progress.of(requireNonNullElse(endpoint.message(), "starting the endpoint")));
            endpoint = server.get("/endpoint", EndpointState.class);
            if (endpoint.phase() == Phase.FAILED) {
                throw new StepFailure(
                        FailureReason.ENDPOINT_FAILED,
                        "the endpoint " + endpoint.name() + " did not start: " + endpoint.message());
            }
        }
        context.log("Serving at " + endpoint.url());
        return endpoint;
    }

    /** An encoder with no labels refuses every chat, so an embedding shows that it answers. */
    private @Nullable String probe(@Nullable String question, StepContext context) throws InterruptedException {
        try {
            return ask(question, context);
        } catch (ApiClient.Refusal e) {
            if (question != null || !e.blamesRequest() || e.isFinal() || !embeds()) {
                throw e;
            }
            return null;
        }
    }

    private boolean embeds() throws InterruptedException {
        try {
            return server.post("/endpoint/embeddings", Json.object().put("input", "Hello"), JsonNode.class)
                    .at("/data/0/embedding")
                    .isArray();
        } catch (ApiClient.Refusal e) {
            return false;
        }
    }

    /** Without a sample prompt, one generated token shows that the endpoint answers. */
    private @Nullable String ask(@Nullable String question, StepContext context) throws InterruptedException {
        context.progress(Progress.of("asking the endpoint"));
        ObjectNode request =
                Json.object().put("model", "deployed").put("max_tokens", question == null ? 1 : SAMPLE_TOKENS);
        request.putArray("messages")
                .addObject()
                .put("role", "user")
                .put("content", requireNonNullElse(question, "Hello"));
        JsonNode answer = server.post("/endpoint/chat", request, JsonNode.class).at("/choices/0/message/content");
        if (!answer.isTextual()) {
            throw new StepFailure(FailureReason.ENDPOINT_FAILED, "the endpoint is up, but its reply holds no answer");
        }
        return question == null ? null : answer.asText();
    }
}
