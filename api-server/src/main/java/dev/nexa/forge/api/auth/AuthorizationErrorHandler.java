package dev.nexa.forge.api.auth;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.problems.OpenAiErrors;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.views.KeyRole;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.server.exceptions.ExceptionHandler;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.authentication.AuthorizationException;
import io.micronaut.security.authentication.DefaultAuthorizationExceptionHandler;
import io.micronaut.web.router.RouteAttributes;
import jakarta.inject.Singleton;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Responds with 403, and outside {@code /v1} never 401, as existing clients expect, and says which credential the route needs. */
@Singleton
@Replaces(DefaultAuthorizationExceptionHandler.class)
final class AuthorizationErrorHandler implements ExceptionHandler<AuthorizationException, HttpResponse<?>> {
    @Override
    @SuppressWarnings("rawtypes")
    public HttpResponse<?> handle(HttpRequest request, AuthorizationException exception) {
        return OpenAiErrors.adapt(
                request, new Problem(HttpStatus.FORBIDDEN, cause(request, exception.getAuthentication())).response());
    }

    private static String cause(HttpRequest<?> request, @Nullable Authentication given) {
        if (given == null) {
            return "an API key is needed, as 'Authorization: Bearer KEY'";
        }
        if (given.getRoles().contains(Permissions.AGENT)) {
            return "an agent's token is not an API key";
        }
        if (request.getPath().startsWith(AgentProtocol.ROOT + "/")) {
            return "this is not an agent's token";
        }
        String needed = RouteAttributes.getRouteInfo(request)
                .flatMap(route -> route.getAnnotationMetadata().stringValue(Secured.class))
                .orElse("");
        if (Permissions.rolesWith(needed).isEmpty()) {
            return "only the administrator may do this";
        }
        Caller caller = (Caller) requireNonNull(given.getAttributes().get(Credentials.HOLDER));
        return caller.admin()
                ? "the administrator's key only manages tenants; use a tenant's key"
                : "this key has the role %s, and the route needs one of: %s"
                        .formatted(
                                caller.role().label(),
                                Permissions.rolesWith(needed).stream()
                                        .map(KeyRole::label)
                                        .collect(Collectors.joining(", ")));
    }
}
