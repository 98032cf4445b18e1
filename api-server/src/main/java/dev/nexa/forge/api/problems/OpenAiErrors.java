package dev.nexa.forge.api.problems;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import org.jspecify.annotations.Nullable;

/** Gives the errors under {@code /v1} the shape and the statuses that OpenAI's clients expect. */
public final class OpenAiErrors {
    private OpenAiErrors() {}

    public static JsonNode body(int status, String message, @Nullable String param, @Nullable String code) {
        ObjectNode body = Json.object();
        body.putObject("error")
                .put("message", message)
                .put("type", status >= 500 ? "server_error" : "invalid_request_error")
                .put("param", param)
                .put("code", code);
        return body;
    }

    /** Rewrites a problem+json response, unless the request is for another route. */
    public static MutableHttpResponse<JsonNode> adapt(HttpRequest<?> request, MutableHttpResponse<JsonNode> response) {
        if (!(request.getPath() + "/").startsWith("/v1/")) {
            return response;
        }
        String code = null;
        if (response.code() == HttpStatus.FORBIDDEN.getCode()
                && request.getUserPrincipal().isEmpty()) {
            response.status(HttpStatus.UNAUTHORIZED).header("WWW-Authenticate", "Bearer");
            code = "invalid_api_key";
        } else if (response.code() == HttpStatus.PAYMENT_REQUIRED.getCode()) {
            // The clients would otherwise retry a 429, and a spent budget does not pass.
            response.status(HttpStatus.TOO_MANY_REQUESTS).header("x-should-retry", "false");
            code = "insufficient_quota";
        } else if (response.code() == HttpStatus.TOO_MANY_REQUESTS.getCode()) {
            code = "rate_limit_exceeded";
        }
        JsonNode problem = response.getBody().orElseThrow();
        String param = problem.at("/errors/0/field").asText();
        return response.body(
                        body(response.code(), problem.path("detail").asText(), param.isEmpty() ? null : param, code))
                .contentType(MediaType.APPLICATION_JSON);
    }
}
