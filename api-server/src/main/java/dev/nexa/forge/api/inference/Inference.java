package dev.nexa.forge.api.inference;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.traffic.Arm;
import dev.nexa.forge.api.traffic.CompletionIds;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.resources.EndpointChanges;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Phase;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Answers clients' requests to an endpoint with the version whose turn it is, and has each measured, billed and kept. */
@Singleton
public final class Inference {
    public static final String ANSWERED_BY = "Forge-Answered-By";

    private static final String VERSION = "Forge-Version";

    private final Resources resources;
    private final Escalator escalator;
    private final Shadows shadows;
    private final Bookkeeper books;
    private final CompletionIds ids;
    private final EndpointMetrics metrics;
    private final Clock clock;

    Inference(
            Escalator escalator,
            Shadows shadows,
            Bookkeeper books,
            CompletionIds ids,
            EndpointMetrics metrics,
            ServerContext serverContext) {
        this.resources = serverContext.resources();
        this.escalator = escalator;
        this.shadows = shadows;
        this.books = books;
        this.ids = ids;
        this.metrics = metrics;
        this.clock = serverContext.clock();
    }

    /** The caller closes the response's body. */
    public MutableHttpResponse<InputStream> answer(String tenant, String name, String path, byte[] body)
            throws IOException, InterruptedException {
        return answer(tenant, name, ClientRequest.of(path, body, false));
    }

    /** A batch's chat goes to the current version, counts for none, and is kept only if it asks to be. */
    public MutableHttpResponse<InputStream> answerForBatch(String tenant, String name, byte[] body)
            throws IOException, InterruptedException {
        return answer(tenant, name, ClientRequest.of(ClientRequest.CHAT, body, true));
    }

    private MutableHttpResponse<InputStream> answer(String tenant, String name, ClientRequest request)
            throws IOException, InterruptedException {
        ModelEndpoint endpoint = Problem.find(resources, ModelEndpoint.class, "endpoint", tenant, name);
        Call call = new Call(endpoint, metrics);
        try {
            Capture capture = endpoint.capture()
                    .filter(settings -> isKept(request, settings))
                    .orElse(null);
            Optional<CanaryStatus> canary =
                    endpoint.activeCanary().filter(trial -> !request.batched() && isChosen(request, trial));
            Optional<ModelEndpoint> version = canary.filter(
                            trial -> !trial.settings().shadow())
                    .flatMap(trial -> EndpointChanges.canaryOf(resources, endpoint));
            Exchange refused = null;
            if (version.isPresent()) {
                Exchange trial = exchange(endpoint, request, Arm.ofCanary(endpoint, canary.orElseThrow()), capture);
                Optional<Answer> answer = askCanary(trial, version.get());
                if (answer.isPresent() && !answer.get().reply().failed()) {
                    return respond(trial, answer.get(), call, null);
                }
                if (answer.isPresent()) {
                    answer.get().reply().body().close();
                    refused = trial;
                }
            }
            Exchange exchange = exchange(endpoint, request, Arm.ofCurrent(endpoint), capture);
            Answer answer = ask(exchange, endpoint);
            // A request that both refuse is the client's fault.
            if (refused != null && !answer.reply().failed()) {
                books.failed(refused);
            }
            // A request that waited may have been answered by a version that came up meanwhile.
            return respond(
                    exchange.in(Arm.ofCurrent(answer.version())),
                    answer,
                    call,
                    canary.filter(trial -> trial.settings().shadow() && request.isChat())
                            .orElse(null));
        } catch (IOException | InterruptedException | RuntimeException e) {
            call.end(new Transcript(
                    e instanceof Problem problem ? problem.status().getCode() : 500));
            throw e;
        }
    }

    /** No client waits for a canary that is down, or fails with one: it gets the current version's answer. */
    private Optional<Answer> askCanary(Exchange exchange, ModelEndpoint canary) throws InterruptedException {
        if (canary.status().address() == null && !canary.scaledToZero()) {
            if (canary.status().phase() == Phase.FAILED) {
                books.failed(exchange);
            }
            return Optional.empty();
        }
        try {
            return Optional.of(ask(exchange, canary));
        } catch (Problem countedOrRolledBack) {
            return Optional.empty();
        }
    }

    private Answer ask(Exchange exchange, ModelEndpoint version) throws InterruptedException {
        try {
            return escalator.ask(version, exchange.request(), exchange.id());
        } catch (Problem e) {
            // A request that was waiting for the model may find that a teacher alone has taken its place.
            Optional<ModelEndpoint> teacher = resources
                    .get(ModelEndpoint.class, version.tenant(), version.name())
                    .filter(latest -> servesModel(version) && !servesModel(latest));
            if (teacher.isPresent()) {
                return ask(exchange, teacher.get());
            }
            if (e.status().getCode() >= HttpStatus.INTERNAL_SERVER_ERROR.getCode()) {
                books.failed(exchange);
            }
            throw e;
        }
    }

    private MutableHttpResponse<InputStream> respond(
            Exchange exchange, Answer answer, Call call, @Nullable CanaryStatus shadow) throws IOException {
        Upstream reply = answer.reply();
        reply.firstTokenAt().ifPresent(call::token);
        ReplyStream.Listener listener = new ReplyStream.Listener() {
            @Override
            public void token(long at) {
                call.token(at);
            }

            @Override
            public void ended(Transcript said) {
                call.end(said);
                books.answered(exchange, answer, said);
                if (shadow != null && said.succeeded()) {
                    shadows.copy(exchange, shadow, said);
                }
            }
        };
        InputStream body = reply.streams()
                ? new EventReply(reply, listener, exchange.request().lacksUsage(), answer.editor())
                : new JsonReply(reply, listener, exchange.capture() != null || shadow != null);
        return HttpResponse.status(HttpStatus.valueOf(reply.status()))
                .contentType(reply.type())
                .header(ANSWERED_BY, answer.by().label())
                .header(VERSION, exchange.arm().version())
                .body(body);
    }

    private Exchange exchange(ModelEndpoint endpoint, ClientRequest request, Arm arm, @Nullable Capture capture) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        return new Exchange(
                endpoint, request, arm, ids.next(arm, capture != null, now), capture, now, System.nanoTime());
    }

    private static boolean servesModel(ModelEndpoint version) {
        return requireNonNullElse(version.status().served(), version.getSpec()).hasModel();
    }

    private static boolean isKept(ClientRequest request, Capture settings) {
        JsonNode store = request.field("store");
        return request.isChat()
                && (store.isBoolean()
                        ? store.booleanValue()
                        : !request.batched() && ThreadLocalRandom.current().nextDouble() < settings.sampleRate());
    }

    /** A user stays with one version, and stays with the canary when its share grows. */
    private static boolean isChosen(ClientRequest request, CanaryStatus canary) {
        String user = request.field("user").asText("");
        double draw = user.isEmpty()
                ? ThreadLocalRandom.current().nextDouble()
                : Long.parseLong(Sha256.of(canary.uid() + user).substring(0, 8), 16) / (double) (1L << 32);
        return draw < canary.settings().traffic();
    }
}
