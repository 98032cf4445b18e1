package dev.nexa.forge.api.agents;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.openai.BatchRequests;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Serves the worker protocol's route for batches. */
@Controller(AgentProtocol.ROOT)
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class BatchRequestController {
    private final Attempts attempts;
    private final BatchRequests requests;

    BatchRequestController(Attempts attempts, BatchRequests requests) {
        this.attempts = attempts;
        this.requests = requests;
    }

    @Post(BatchProtocol.ROUTE)
    @Describe(value = "Sends a request of a batch, unless its outcome is stored", body = JsonNode.class)
    JsonNode send(Grant grant, @Body @Nullable InputStream body) throws IOException, InterruptedException {
        Attempts.ActiveAttempt active = attempts.open(grant);
        if (!active.stage().equals(Stages.BATCH)) {
            throw new Problem(HttpStatus.FORBIDDEN, "this job is not a batch");
        }
        return Json.SNAKE.valueToTree(requests.send(active.job(), read(body)));
    }

    /** {@link RequestBodies#read} is not used, because it rejects the NUL that a chat may hold. */
    private static BatchProtocol.Call read(@Nullable InputStream body) throws IOException {
        try {
            JsonNode call = Json.SNAKE.readTree(RequestBodies.bytes(body));
            int line = call.path("line").intValue();
            if (line >= 1
                    && line <= BatchProtocol.MAX_LINES
                    && call.path("custom_id").isTextual()
                    && call.path("custom_id").asText().length() <= BatchProtocol.MAX_ID_LENGTH
                    && call.path("body").isObject()) {
                return Json.SNAKE.treeToValue(call, BatchProtocol.Call.class);
            }
            throw Problem.badRequest("the body needs a 'line', a 'custom_id' and a 'body', within a batch's limits");
        } catch (JsonProcessingException e) {
            throw Problem.badRequest("the body is not valid JSON");
        }
    }
}
