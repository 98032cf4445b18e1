package dev.nexa.forge.api.auditlog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.AccountViews;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Serves the audit log: a tenant's to its owners, and all of it to the administrator. */
@Controller("/api/audit-log")
@Secured(Permissions.KEYS)
@ExecuteOn(TaskExecutors.BLOCKING)
final class AuditLogController {
    private final AuditRepository repository;

    AuditLogController(AuditRepository repository) {
        this.repository = repository;
    }

    @Get
    @Describe("Lists changes and refusals, newest first")
    List<AccountViews.AuditEvent> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String actor,
            @QueryValue(defaultValue = "false") boolean refused) {
        return repository
                .findNewest(scope(caller), Filters.given(actor).orElse(null), refused, page.limit(), page.skip())
                .stream()
                .map(AuditRepository.EventRow::view)
                .toList();
    }

    @Get(value = "/export", produces = "application/x-ndjson")
    @Describe("Gives every event after an id as JSON Lines, oldest first")
    HttpResponse<?> export(Caller caller, @QueryValue(defaultValue = "0") long after) {
        Flux<byte[]> lines = Mono.fromCallable(() -> pageAfter(caller, after))
                .expand(page -> page.size() < Page.MAX_LIMIT
                        ? Mono.empty()
                        : Mono.fromCallable(() -> pageAfter(
                                        caller,
                                        requireNonNull(page.get(page.size() - 1).id())))
                                .subscribeOn(Schedulers.boundedElastic()))
                .subscribeOn(Schedulers.boundedElastic())
                .map(page -> page.stream()
                        .map(event -> Json.SNAKE.valueToTree(event.view()) + "\n")
                        .collect(Collectors.joining())
                        .getBytes(UTF_8));
        return HttpResponse.ok(lines).header("Content-Disposition", "attachment; filename=\"forge-audit-log.jsonl\"");
    }

    private List<AuditRepository.EventRow> pageAfter(Caller caller, long id) {
        return repository.findAfter(scope(caller), null, false, id, Page.MAX_LIMIT);
    }

    private static @Nullable String scope(Caller caller) {
        return caller.admin() ? null : caller.tenant();
    }
}
