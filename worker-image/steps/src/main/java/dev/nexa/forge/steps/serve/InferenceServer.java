package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.PoolProtocol;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.Encoders;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.ModelRunner;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Serves a checkpoint through OpenAI's chat and text completions, and its embeddings. */
public final class InferenceServer implements AutoCloseable {
    private static final int MAX_BODY_BYTES = 4 << 20;

    private static final int WAITING_CONNECTIONS = 512;
    private static final Pattern ONE_MODEL = Pattern.compile("^GET /v1/models/.+");

    private static final Pattern IN_SLOT = Pattern.compile(PoolProtocol.SLOTS + "([^/]+)(/.*)");

    static {
        // Otherwise each small write, such as a streamed token, waits for the client's delayed acknowledgement.
        System.setProperty("sun.net.httpserver.nodelay", "true");
    }

    private final HttpServer server;
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final ServedModels models;
    private final byte[] token;
    private final ModelContext context;
    private final InFlightRequests traffic = new InFlightRequests();
    private final long started = Instant.now().getEpochSecond();

    private InferenceServer(HttpServer server, ServedModels models, String token, ModelContext context) {
        this.server = server;
        this.models = models;
        this.token = token.getBytes(StandardCharsets.UTF_8);
        this.context = context;
    }

    /** Returns once the model has answered a probe. Nothing listens at the address before that. */
    public static InferenceServer start(
            Path checkpoint, ModelContext context, InetSocketAddress address, String bearerToken)
            throws IOException, InterruptedException {
        return start(checkpoint, ServingOptions.DEFAULT, context, address, bearerToken);
    }

    public static InferenceServer start(
            Path checkpoint,
            ServingOptions options,
            ModelContext context,
            InetSocketAddress address,
            String bearerToken)
            throws IOException, InterruptedException {
        ServedModel model = load(Checkpoint.open(checkpoint), options, context);
        model.requireAnswer();
        return listen(new ServedModels.Single(model), context, address, bearerToken);
    }

    /** Serves each member of the pool under its slot's path. Closing the server closes the pool. */
    public static InferenceServer start(
            ModelPool pool, ModelContext context, InetSocketAddress address, String bearerToken) throws IOException {
        return listen(pool, context, address, bearerToken);
    }

    private static InferenceServer listen(
            ServedModels models, ModelContext context, InetSocketAddress address, String bearerToken)
            throws IOException {
        try {
            if (bearerToken.isBlank()) {
                throw new IllegalArgumentException("an endpoint needs a bearer token");
            }
            HttpServer server = HttpServer.create(address, WAITING_CONNECTIONS);
            InferenceServer inference = new InferenceServer(server, models, bearerToken, context);
            server.setExecutor(inference.threads);
            server.createContext("/", inference::handle);
            server.start();
            return inference;
        } catch (IOException | RuntimeException e) {
            models.close();
            throw e;
        }
    }

    private static ServedModel load(Checkpoint checkpoint, ServingOptions options, ModelContext context)
            throws InterruptedException {
        String name = checkpoint.base().name();
        Guidance guidance = AnswerSchemas.guidance(options.jsonSchema());
        Grammar form = guidance.grammar();
        ModelRunner runner = options.runnerOf(checkpoint, context);
        runner.requireGuidance(guidance);
        Optional<EncoderModel> encoder = Encoders.load(runner);
        if (encoder.isPresent() && form != null) {
            encoder.get().close();
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, "an encoder writes no text, so it takes no 'json_schema'");
        }
        if (encoder.isPresent()) {
            return new ServedEncoder(encoder.get(), name, options.checkpointId());
        }
        LanguageModel model = runner.tuned();
        try {
            return new Completions(model, model.serve(), model::close, name, form, options.checkpointId());
        } catch (EngineException e) {
            model.close();
            throw Models.unavailable(name, e);
        }
    }

    public int port() {
        return server.getAddress().getPort();
    }

    /** Keeps answering until no requests arrive and all are answered, or until the timeout. */
    public void drain(Duration timeout) {
        try {
            traffic.drain(timeout);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void handle(HttpExchange exchange) throws IOException {
        // Health probes are answered until the process ends.
        if (exchange.getRequestMethod().equals("GET")
                && exchange.getRequestURI().getPath().equals("/healthz")) {
            try (exchange) {
                new Responder(exchange).json(200, Json.object().put("status", "ok"));
            }
            return;
        }
        traffic.enter();
        if (traffic.draining()) {
            // The gateway's next connection then goes to a replica that is not stopping.
            exchange.getResponseHeaders().set("Connection", "close");
        }
        Responder responder = new Responder(exchange);
        try {
            route(exchange, responder);
        } catch (ApiError e) {
            responder.error(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } catch (UncheckedIOException e) {
            context.log("A client left before its answer was finished");
        } catch (RuntimeException e) {
            context.log("A request failed: " + e);
            responder.error(
                    new ApiError(500, "The model could not answer; the endpoint's log has the cause.", null, null));
        } finally {
            traffic.leave();
        }
        responder.close();
    }

    private void route(HttpExchange exchange, Responder responder) throws IOException, InterruptedException {
        authenticate(exchange);
        String path = exchange.getRequestURI().getPath();
        Matcher inSlot = IN_SLOT.matcher(path);
        boolean pooled = inSlot.matches();
        try (ServedModels.Lease lease = models.lease(pooled ? inSlot.group(1) : null)) {
            route(
                    exchange.getRequestMethod() + " " + (pooled ? inSlot.group(2) : path),
                    lease.model(),
                    exchange,
                    responder);
        }
    }

    private void route(String route, ServedModel model, HttpExchange exchange, Responder responder)
            throws IOException, InterruptedException {
        // The endpoint answers to any model name, so each of them describes its model.
        switch (ONE_MODEL.matcher(route).replaceFirst("GET /v1/models/ID")) {
            case "GET /v1/models" -> responder.json(200, listing(model));
            case "GET /v1/models/ID" -> responder.json(200, listing(model).at("/data/0"));
            case "POST /v1/chat/completions" -> model.complete(body(exchange), true, responder);
            case "POST /v1/completions" -> model.complete(body(exchange), false, responder);
            case "POST /v1/embeddings" -> responder.json(200, model.embed(body(exchange)));
            default ->
                throw new ApiError(
                        404,
                        "There is no " + route + "; try POST /v1/chat/completions or GET /v1/models.",
                        null,
                        "unknown_url");
        }
    }

    private void authenticate(HttpExchange exchange) {
        String header = Objects.requireNonNullElse(exchange.getRequestHeaders().getFirst("Authorization"), "");
        String scheme = "Bearer ";
        if (!header.regionMatches(true, 0, scheme, 0, scheme.length())
                || !MessageDigest.isEqual(
                        token, header.substring(scheme.length()).strip().getBytes(StandardCharsets.UTF_8))) {
            exchange.getResponseHeaders().set("WWW-Authenticate", "Bearer");
            throw new ApiError(401, "The bearer token is missing or wrong.", null, "invalid_api_key");
        }
    }

    private JsonNode listing(ServedModel model) {
        ObjectNode list = Json.object().put("object", "list");
        list.putArray("data")
                .addObject()
                .put("id", model.name())
                .put("object", "model")
                .put("created", started)
                .put("owned_by", "nexa-forge");
        return list;
    }

    private static JsonNode body(HttpExchange exchange) throws IOException {
        byte[] bytes = exchange.getRequestBody().readNBytes(MAX_BODY_BYTES + 1);
        if (bytes.length > MAX_BODY_BYTES) {
            throw new ApiError(413, "The body is larger than " + MAX_BODY_BYTES + " bytes.", null, null);
        }
        try {
            return Json.SNAKE.readTree(bytes);
        } catch (JsonProcessingException e) {
            throw new ApiError(400, "The body is not valid JSON: " + e.getOriginalMessage(), null, null);
        }
    }

    @Override
    public void close() {
        server.stop(0);
        models.close();
        threads.shutdown();
    }
}
