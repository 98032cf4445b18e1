package dev.nexa.forge.api.problems;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.host.DiskFullException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.server.exceptions.ExceptionHandler;
import io.micronaut.http.server.exceptions.response.ErrorContext;
import io.micronaut.http.server.exceptions.response.ErrorResponseProcessor;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes every error, ours and the framework's, as problem+json, or under {@code /v1} as OpenAI does. */
@Singleton
final class ProblemHandler implements ExceptionHandler<Exception, HttpResponse<?>>, ErrorResponseProcessor<JsonNode> {
    private static final Logger LOG = LoggerFactory.getLogger(ProblemHandler.class);

    @Override
    @SuppressWarnings("rawtypes")
    public HttpResponse<?> handle(HttpRequest request, Exception exception) {
        return OpenAiErrors.adapt(request, respond(request, exception));
    }

    private static MutableHttpResponse<JsonNode> respond(HttpRequest<?> request, Exception exception) {
        if (exception instanceof Problem problem) {
            return problem.response();
        }
        if (exception instanceof NewerFormatException newer) {
            return problem(HttpResponse.status(HttpStatus.CONFLICT), newer.getMessage(), List.of());
        }
        if (exception instanceof InvalidInputException invalid) {
            return problem(HttpResponse.badRequest(), invalid.getMessage(), invalid.faults());
        }
        LOG.error("{} {} failed", request.getMethod(), request.getPath(), exception);
        if (DiskFullException.isCauseOf(exception)) {
            return problem(
                    HttpResponse.status(HttpStatus.INSUFFICIENT_STORAGE),
                    "the server's disk is full, so it stored nothing of this; free some space there",
                    List.of());
        }
        return problem(HttpResponse.serverError(), "the server failed; its log has the details", List.of());
    }

    @Override
    public MutableHttpResponse<JsonNode> processResponse(ErrorContext context, MutableHttpResponse<?> response) {
        boolean ours = response.code() >= HttpStatus.INTERNAL_SERVER_ERROR.getCode();
        String detail =
                context.getErrors().stream().map(error -> error.getMessage()).collect(Collectors.joining("; "));
        return OpenAiErrors.adapt(
                context.getRequest(),
                problem(response, ours ? "the server failed; its log has the details" : detail, List.of()));
    }

    static MutableHttpResponse<JsonNode> problem(
            MutableHttpResponse<?> response, @Nullable String detail, List<Fault> faults) {
        String cause = String.valueOf(detail);
        ProblemView view = new ProblemView(
                response.reason(),
                response.code(),
                cause,
                faults.stream()
                        .map(fault -> new ProblemView.FieldError(fault.pointer(), fault.field(), fault.message()))
                        .toList(),
                Map.of("message", cause));
        return response.<JsonNode>body(Json.SNAKE.valueToTree(view)).contentType(MediaType.APPLICATION_JSON_PROBLEM);
    }
}
