package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.problems.OpenAiErrors;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.protocol.AgentProtocol;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.server.exceptions.ExceptionHandler;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.authentication.AuthorizationException;
import io.micronaut.security.authentication.DefaultAuthorizationExceptionHandler;
import jakarta.inject.Singleton;
import org.jspecify.annotations.Nullable;

/** Responds with 403, and outside {@code /v1} never 401, as existing clients expect, and says which credential the route needs. */
@Singleton
@Replaces(DefaultAuthorizationExceptionHandler.class)
final class AuthorizationErrorHandler implements ExceptionHandler<AuthorizationException, HttpResponse<?>> {
    @Override
    @SuppressWarnings("rawtypes")
    public HttpResponse<?> handle(HttpRequest request, AuthorizationException exception) {
        return OpenAiErrors.adapt(
                request,
                new Problem(HttpStatus.FORBIDDEN, cause(request.getPath(), exception.getAuthentication())).response());
    }

    private static String cause(String path, @Nullable Authentication given) {
        if (given == null) {
            return "an API key is needed, as 'Authorization: Bearer KEY'";
        }
        if (given.getRoles().contains(Roles.AGENT)) {
            return "an agent's token is not an API key";
        }
        if (path.startsWith(AgentProtocol.ROOT + "/")) {
            return "this is not an agent's token";
        }
        return given.getRoles().contains(Roles.TENANT)
                ? "only the administrator may do this"
                : "the administrator's key only manages tenants; use a tenant's key";
    }
}
