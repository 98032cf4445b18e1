package dev.nexa.forge.api.auditlog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Actor;
import dev.nexa.forge.api.auth.ClientAddresses;
import dev.nexa.forge.json.Json;
import io.micronaut.core.annotation.Order;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.web.router.RouteAttributes;
import jakarta.inject.Named;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes every change and every refusal to the audit log, before the response leaves. The log can never be erased, so
 * it takes nothing from a request's body or query.
 */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
@Order(Ordered.HIGHEST_PRECEDENCE)
public final class AuditFilter {
    /** A route that refuses with a page puts the cause in this attribute of the request. */
    public static final String CAUSE = "forge.refusal";

    private static final Logger LOG = LoggerFactory.getLogger(AuditFilter.class);
    private static final int MAX_LENGTH = 300;
    private static final Set<Integer> REFUSALS = Set.of(401, 402, 403, 429);
    /** These are the work itself, or change nothing. */
    private static final Pattern ROUTINE = Pattern.compile(
            "/api/(agent|estimates)/.*|/endpoints/.*|/v1/chat/completions|/api/endpoints/[^/]+/feedback|/api/uploads/[^/]+/files?|(/api)?/workers?/(?!register$).*");

    private static final Pattern ABOUT_A_TENANT = Pattern.compile("/api/tenants/([^/]+).*");
    private static final List<String> KEPT_FIELDS = List.of(
            "id",
            "job_id",
            "run_id",
            "artifact_id",
            "key_id",
            "erasure_id",
            "name",
            "role",
            "reference",
            "price_book",
            "monthly_budget_usd",
            "stripe_customer_id",
            "dry_run");

    private final AuditRepository repository;
    private final ClientAddresses addresses;
    private final ExecutorService blocking;
    private final Clock clock;
    private final RefusalLimit limit = new RefusalLimit();

    AuditFilter(
            AuditRepository repository,
            ClientAddresses addresses,
            @Named(TaskExecutors.BLOCKING) ExecutorService blocking,
            Clock clock) {
        this.repository = repository;
        this.addresses = addresses;
        this.blocking = blocking;
        this.clock = clock;
    }

    @ResponseFilter
    CompletableFuture<MutableHttpResponse<?>> record(HttpRequest<?> request, MutableHttpResponse<?> response) {
        if (!REFUSALS.contains(response.code()) && !asksForChange(request)) {
            return CompletableFuture.completedFuture(response);
        }
        return CompletableFuture.supplyAsync(
                () -> {
                    try {
                        write(request, response);
                    } catch (RuntimeException e) {
                        LOG.error("{} {} is missing from the audit log", request.getMethod(), request.getPath(), e);
                    }
                    return response;
                },
                blocking);
    }

    private static boolean asksForChange(HttpRequest<?> request) {
        boolean reads = request.getMethod() == HttpMethod.GET || request.getMethod() == HttpMethod.HEAD;
        return (reads
                        ? request.getPath().endsWith("/oidc/callback")
                        : !ROUTINE.matcher(request.getPath()).matches())
                && RouteAttributes.getRouteInfo(request).isPresent();
    }

    private void write(HttpRequest<?> request, HttpResponse<?> response) {
        Optional<Actor> actor = Actor.of(request);
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        boolean refused = response.code() >= HttpStatus.BAD_REQUEST.getCode();
        Optional<Long> skipped = refused ? limit.admit(actor.map(Actor::name).orElse(""), now) : Optional.of(0L);
        if (skipped.isEmpty()) {
            return;
        }
        ObjectNode details = details(request, response);
        skipped.filter(count -> count > 0).ifPresent(count -> details.put("earlier_refusals_not_logged", count));
        // What the administrator does to a tenant belongs in that tenant's log.
        Matcher about = ABOUT_A_TENANT.matcher(request.getPath());
        repository.save(new AuditRepository.EventRow(
                null,
                now,
                !refused && about.matches()
                        ? about.group(1)
                        : actor.map(Actor::tenant).orElse(null),
                actor.map(Actor::name).orElse(null),
                actor.map(Actor::keyId).orElse(null),
                storable(addresses.of(request)),
                storable(request.getMethodName()),
                storable(request.getPath()),
                response.code(),
                details.toString()));
    }

    /** Only these refusals' causes are sure not to quote the request. */
    private static ObjectNode details(HttpRequest<?> request, HttpResponse<?> response) {
        JsonNode body = response.getBody()
                .filter(given -> given instanceof Record || given instanceof JsonNode)
                .<JsonNode>map(Json.SNAKE::valueToTree)
                .orElse(Json.object());
        ObjectNode details = Json.object();
        if (REFUSALS.contains(response.code())) {
            return details.put(
                    "cause",
                    storable(request.getAttribute(CAUSE, String.class)
                            .orElse(body.at("/error/message").asText())));
        }
        // A key's name is free text.
        KEPT_FIELDS.stream()
                .filter(field -> !(field.equals("name") && body.has("key_id")))
                .filter(body::hasNonNull)
                .forEach(field -> details.set(field, body.get(field)));
        if (body.path("artifacts").isArray()) {
            details.putArray("artifact_ids").addAll(body.path("artifacts").findValues("artifact_id"));
        }
        return details;
    }

    private static String storable(String text) {
        return text.substring(0, Math.min(text.length(), MAX_LENGTH)).replace('\0', '\uFFFD');
    }
}
