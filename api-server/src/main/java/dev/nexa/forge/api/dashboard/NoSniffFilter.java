package dev.nexa.forge.api.dashboard;

import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;

/** Logs and artifacts come from the dashboard's own origin, so a browser must never take one for a page or a script. */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class NoSniffFilter {
    @ResponseFilter
    void mark(MutableHttpResponse<?> response) {
        response.getHeaders().set("X-Content-Type-Options", "nosniff");
    }
}
