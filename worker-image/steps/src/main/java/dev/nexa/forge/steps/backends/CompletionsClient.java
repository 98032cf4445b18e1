package dev.nexa.forge.steps.backends;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.generation.TokenServer;
import dev.nexa.forge.json.Json;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Calls vLLM's completions with token ids. Every failure is an {@link EngineException}. */
final class CompletionsClient {
    private static final int SEQUENCES_A_CALL = 64;
    private static final String DATA = "data: ";
    private static final String TOKEN_ID = "token_id:";

    private final String program;
    private final URI address;
    private final String key;
    private final HttpClient http = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .build();

    CompletionsClient(String program, URI address, String key) {
        this.program = program;
        this.address = address;
        this.key = key;
    }

    boolean isHealthy() throws InterruptedException {
        try {
            return http.send(
                                    request("/health")
                                            .timeout(Duration.ofSeconds(10))
                                            .build(),
                                    HttpResponse.BodyHandlers.discarding())
                            .statusCode()
                    == 200;
        } catch (IOException notYet) {
            return false;
        }
    }

    int contextLength() {
        return Json.parse(read(request("/v1/models")))
                .at("/data/0/max_model_len")
                .asInt(Integer.MAX_VALUE);
    }

    void generate(
            String model,
            int[] prompt,
            int limit,
            Sampling sampling,
            Set<Integer> endTokens,
            Predicate<TokenServer.Token> proceed) {
        Guidance guidance = sampling.guidance();
        ObjectNode body = Json.object()
                .put("model", model)
                .put("max_tokens", limit)
                // vLLM refuses a top_p of 0, which leaves only the likeliest token.
                .put("temperature", sampling.topP() == 0 ? 0 : sampling.temperature())
                .put("top_p", sampling.topP() == 0 ? 1 : sampling.topP())
                .put("seed", sampling.seed() & Long.MAX_VALUE)
                .put("presence_penalty", guidance.presencePenalty())
                .put("frequency_penalty", guidance.frequencyPenalty())
                .put("stream", true)
                .put("return_token_ids", true)
                .put("return_tokens_as_token_ids", true)
                .putPOJO("prompt", prompt)
                .putPOJO("stop_token_ids", endTokens)
                .putPOJO("logit_bias", guidance.logitBias());
        guidance.topLogprobs().ifPresent(top -> body.put("logprobs", top));
        try (BufferedReader lines =
                new BufferedReader(new InputStreamReader(open(posting("completions", body)), UTF_8))) {
            for (String line = lines.readLine();
                    line != null && !line.equals(DATA + "[DONE]");
                    line = lines.readLine()) {
                if (line.startsWith(DATA)
                        && !tokens(Json.parse(line.substring(DATA.length()))).stream()
                                .allMatch(proceed)) {
                    return;
                }
            }
        } catch (IOException e) {
            throw stopped(e);
        }
    }

    private List<TokenServer.Token> tokens(JsonNode chunk) {
        if (chunk.has("error")) {
            throw new EngineException(
                    program + " failed: " + chunk.at("/error/message").asText());
        }
        JsonNode logprobs = chunk.at("/choices/0/logprobs");
        List<TokenServer.Token> tokens = new ArrayList<>();
        for (JsonNode id : chunk.at("/choices/0/token_ids")) {
            Map<Integer, Double> top = new HashMap<>();
            logprobs.path("top_logprobs")
                    .path(tokens.size())
                    .forEachEntry((name, value) ->
                            top.put(Integer.parseInt(name.substring(TOKEN_ID.length())), value.asDouble()));
            tokens.add(new TokenServer.Token(
                    id.asInt(),
                    logprobs.path("token_logprobs").path(tokens.size()).asDouble(Double.NaN),
                    top));
        }
        return tokens;
    }

    List<double[]> logprobs(String model, List<int[]> sequences) {
        double[][] found = new double[sequences.size()][];
        for (int first = 0; first < sequences.size(); first += SEQUENCES_A_CALL) {
            List<int[]> part = sequences.subList(first, Math.min(sequences.size(), first + SEQUENCES_A_CALL));
            ObjectNode body = Json.object()
                    .put("model", model)
                    .put("max_tokens", 1)
                    .put("prompt_logprobs", 0)
                    .putPOJO("prompt", part);
            for (JsonNode choice : Json.parse(post("completions", body)).path("choices")) {
                int[] tokens = part.get(choice.path("index").asInt());
                found[first + choice.path("index").asInt()] = IntStream.range(1, tokens.length)
                        .mapToDouble(position -> choice.at(
                                        "/prompt_logprobs/" + position + "/" + tokens[position] + "/logprob")
                                .asDouble(Double.NaN))
                        .toArray();
            }
        }
        if (Arrays.asList(found).contains(null)) {
            throw new EngineException(program + " did not score every text.");
        }
        return List.of(found);
    }

    String post(String route, JsonNode body) {
        return read(posting(route, body));
    }

    private HttpRequest.Builder posting(String route, JsonNode body) {
        return request("/v1/" + route)
                .header("Content-Type", "application/json")
                .POST(HttpRequest.BodyPublishers.ofString(body.toString()));
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(address.resolve(path)).header("Authorization", "Bearer " + key);
    }

    private String read(HttpRequest.Builder request) {
        try (InputStream body = open(request)) {
            return new String(body.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw stopped(e);
        }
    }

    private InputStream open(HttpRequest.Builder request) throws IOException {
        try {
            HttpResponse<InputStream> reply = send(request.build());
            if (reply.statusCode() == 200) {
                return reply.body();
            }
            try (InputStream body = reply.body()) {
                throw new EngineException("%s answered %d: %s"
                        .formatted(program, reply.statusCode(), new String(body.readNBytes(1000), UTF_8)));
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException();
        }
    }

    /** The server may close an idle connection just as it is used again. */
    private HttpResponse<InputStream> send(HttpRequest request) throws IOException, InterruptedException {
        try {
            return http.send(request, HttpResponse.BodyHandlers.ofInputStream());
        } catch (IOException once) {
            return http.send(request, HttpResponse.BodyHandlers.ofInputStream());
        }
    }

    private EngineException stopped(IOException cause) {
        return new EngineException(program + " stopped answering: " + cause, cause);
    }
}
