package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.protocol.BatchProtocol.Outcome;
import dev.nexa.forge.stages.BatchStage;
import dev.nexa.forge.steps.StepContext;
import java.io.Closeable;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;

/** Writes and counts a batch's outcomes. As with OpenAI, a file that would be empty does not exist. */
final class BatchOutputs implements Closeable {
    private final StepContext context;
    private final Map<String, Writer> files = new HashMap<>();
    private int completed;
    private int failed;
    private int expired;
    private long inputTokens;
    private long cachedTokens;
    private long outputTokens;
    private long reasoningTokens;

    BatchOutputs(StepContext context) {
        this.context = context;
    }

    void add(Outcome outcome) throws IOException {
        Writer file = file(outcome.succeeded() ? BatchStage.RESPONSES : BatchStage.ERRORS);
        file.write(new String(Json.SNAKE.writeValueAsBytes(outcome), UTF_8) + "\n");
        if (outcome.succeeded()) {
            JsonNode usage = requireNonNull(outcome.response()).body().path("usage");
            completed++;
            inputTokens += usage.path("prompt_tokens").asLong();
            cachedTokens += usage.at("/prompt_tokens_details/cached_tokens").asLong();
            outputTokens += usage.path("completion_tokens").asLong();
            reasoningTokens +=
                    usage.at("/completion_tokens_details/reasoning_tokens").asLong();
        } else {
            failed++;
            if (outcome.error() != null && outcome.error().code().equals(BatchProtocol.EXPIRED)) {
                expired++;
            }
        }
    }

    int written() {
        return completed + failed;
    }

    BatchStage.Result result() {
        return new BatchStage.Result(
                completed, failed, expired, inputTokens, cachedTokens, outputTokens, reasoningTokens);
    }

    @Override
    public void close() throws IOException {
        for (Writer file : files.values()) {
            file.close();
        }
    }

    private Writer file(String output) throws IOException {
        if (!files.containsKey(output)) {
            files.put(
                    output,
                    Files.newBufferedWriter(context.output(output).folder().resolve(output + ".jsonl")));
        }
        return requireNonNull(files.get(output));
    }
}
