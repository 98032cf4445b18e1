package dev.nexa.forge.api.webhooks;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.views.DeliveryView;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lists and retries a tenant's webhook deliveries. */
@Controller("/api/webhooks/deliveries")
@ExecuteOn(TaskExecutors.BLOCKING)
final class DeliveryController {
    private final Outbox outbox;
    private final ChangeFeed changes;

    DeliveryController(Outbox outbox, ChangeFeed changes) {
        this.outbox = outbox;
        this.changes = changes;
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists webhook deliveries, newest first")
    List<DeliveryView> list(
            Caller caller,
            Page page,
            @QueryValue("subject_id") @Nullable String subjectId,
            @QueryValue @Nullable String status) {
        changes.flush();
        return outbox.list(
                caller.tenant(), Filters.name(subjectId), Filters.oneOf("status", status, Outbox.STATUSES), page);
    }

    @Post(value = "/{id}/retry", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Sends a delivery again now, under the same id")
    DeliveryView retry(Caller caller, String id) {
        return outbox.retry(caller.tenant(), id).orElseThrow(() -> Problem.notFound("delivery", id));
    }
}
