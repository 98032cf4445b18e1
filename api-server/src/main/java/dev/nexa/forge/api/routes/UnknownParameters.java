package dev.nexa.forge.api.routes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.paging.Page;
import io.micronaut.core.type.Argument;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.web.router.MethodBasedRouteInfo;
import io.micronaut.web.router.RouteAttributes;
import java.net.URLEncoder;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Names the query parameters that a route has passed over. Refusing them would break clients that work today. */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class UnknownParameters {
    private static final String HEADER = "Forge-Ignored-Parameters";
    private static final int MAX_NAMED = 20;
    private static final int MAX_NAME_LENGTH = 60;

    @ResponseFilter
    void name(HttpRequest<?> request, MutableHttpResponse<?> response) {
        if (request.getUri().getRawQuery() == null
                || !(RouteAttributes.getRouteInfo(request).orElse(null) instanceof MethodBasedRouteInfo<?, ?> route)) {
            return;
        }
        List<String> known = Stream.of(route.getTargetMethod().getArguments())
                .flatMap(UnknownParameters::namesOf)
                .toList();
        String read = route.getAnnotationMetadata()
                .stringValue(Describe.class, "reads")
                .orElse("");
        String unknown = request.getParameters().names().stream()
                .filter(name -> !known.contains(name) && !name.matches(read))
                .limit(MAX_NAMED)
                .map(name -> URLEncoder.encode(name.substring(0, Math.min(name.length(), MAX_NAME_LENGTH)), UTF_8))
                .collect(Collectors.joining(", "));
        if (!unknown.isEmpty()) {
            response.getHeaders().set(HEADER, unknown);
        }
    }

    private static Stream<String> namesOf(Argument<?> argument) {
        if (argument.getType() == Page.class) {
            return Stream.of("limit", "skip");
        }
        return argument.getAnnotationMetadata().hasAnnotation(QueryValue.class)
                ? Stream.of(argument.getAnnotationMetadata()
                        .stringValue(QueryValue.class)
                        .orElse(argument.getName()))
                : Stream.empty();
    }
}
