package dev.nexa.forge.api.problems;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A problem is an HTTP error with a message for the user. */
public final class Problem extends RuntimeException {
    private final HttpStatus status;
    private final Map<String, String> headers;

    public Problem(HttpStatus status, String detail) {
        this(status, detail, Map.of());
    }

    public Problem(HttpStatus status, String detail, Map<String, String> headers) {
        super(detail);
        this.status = status;
        this.headers = headers;
    }

    public HttpStatus status() {
        return status;
    }

    public static Problem notFound(String what, String id) {
        return new Problem(HttpStatus.NOT_FOUND, "there is no " + what + " " + id);
    }

    public static Problem badRequest(@Nullable String detail) {
        return new Problem(HttpStatus.BAD_REQUEST, String.valueOf(detail));
    }

    /** Returns the caller's resource with this REST id. */
    public static <T extends ForgeResource> T find(
            Resources resources, Class<T> kind, String what, String tenant, String id) {
        return name(id).flatMap(name -> resources.get(kind, tenant, name)).orElseThrow(() -> notFound(what, id));
    }

    /** Returns the resource name behind a REST id, if the id is well-formed. */
    public static Optional<String> name(String id) {
        return Optional.of(Names.fromId(id)).filter(name -> name.matches("[a-z0-9][-a-z0-9.]{0,252}"));
    }

    public MutableHttpResponse<JsonNode> response() {
        MutableHttpResponse<JsonNode> response =
                ProblemHandler.problem(HttpResponse.status(status), getMessage(), List.of());
        headers.forEach(response::header);
        return response;
    }

    /** Returns the stage that a route names. */
    public static Stage<?> stage(String type) {
        return Stages.find(type)
                .orElseThrow(
                        () -> new Problem(HttpStatus.NOT_FOUND, NearMatch.unknown("job type", type, Stages.names())));
    }
}
