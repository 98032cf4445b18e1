package dev.nexa.forge.api.problems;

import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ServerFilter;

/** PostgreSQL rejects NUL in text, so one in a path or a query would cause a 500. */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class NulFilter {
    @RequestFilter
    void check(HttpRequest<?> request) {
        if (request.getUri().toString().contains("%00")) {
            throw Problem.badRequest("the URL holds a NUL character");
        }
    }
}
