package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.views.StorageViews;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Shows what takes a tenant's space, and deletes artifacts, logs and tenants. */
@Controller
@ExecuteOn(TaskExecutors.BLOCKING)
final class DeletionController {
    private static final int LARGEST = 20;

    private final Deletions deletions;
    private final GarbageCollector collector;
    private final Inventories inventories;
    private final Traces traces;
    private final TraceRepository rows;
    private final History history;
    private final Tenants tenants;
    private final TenantDeletions tenantDeletions;
    private final DeletionTasks tasks;

    DeletionController(
            Deletions deletions,
            GarbageCollector collector,
            Inventories inventories,
            Traces traces,
            TraceRepository rows,
            History history,
            Tenants tenants,
            TenantDeletions tenantDeletions,
            DeletionTasks tasks) {
        this.deletions = deletions;
        this.collector = collector;
        this.inventories = inventories;
        this.traces = traces;
        this.rows = rows;
        this.history = history;
        this.tenants = tenants;
        this.tenantDeletions = tenantDeletions;
        this.tasks = tasks;
    }

    @Get("/api/artifacts/{id}/deletion")
    @Secured(Permissions.READ)
    @Describe("Says what deleting an artifact would remove, and what depends on it")
    StorageViews.DeletionPlan plan(Caller caller, String id, @QueryValue(defaultValue = "false") boolean descendants)
            throws IOException {
        return deletions.delete(caller, id, descendants, true);
    }

    @Delete("/api/artifacts/{id}")
    @Secured(Permissions.MANAGE)
    @Describe("Deletes an artifact and its bytes, unless something needs it")
    StorageViews.DeletionPlan delete(
            Caller caller, String id, @QueryValue(defaultValue = "false") boolean descendants, HttpRequest<?> request)
            throws IOException {
        // Other routes pass over a parameter that they do not know, but this one may have been meant to hold it back.
        if (!Set.of("descendants").containsAll(request.getParameters().names())) {
            throw Problem.badRequest("this takes only 'descendants'; for a dry run, GET its /deletion");
        }
        return deletions.delete(caller, id, descendants, false);
    }

    @Delete("/api/jobs/{id}/logs")
    @Secured(Permissions.MANAGE)
    @Describe("Deletes the log of a job that has ended")
    HttpStatus deleteLog(Caller caller, String id) throws IOException {
        Job job = history.job(caller.tenant(), id);
        if (!job.status().phase().ended()) {
            throw new Problem(HttpStatus.CONFLICT, id + " is still writing its log; cancel it first");
        }
        traces.deleteLog(job);
        return HttpStatus.NO_CONTENT;
    }

    @Post(value = "/api/gc", consumes = MediaType.ALL)
    @Secured(Permissions.MANAGE)
    @Describe(value = "Frees what nothing has needed for its retention", body = StorageViews.GcRequest.class)
    StorageViews.GcReport collect(Caller caller, @Body @Nullable InputStream body, HttpRequest<?> request)
            throws IOException {
        if (!request.getParameters().isEmpty()) {
            throw Problem.badRequest("the options go in the body");
        }
        StorageViews.GcRequest wanted = RequestBodies.read(body, StorageViews.GcRequest.class);
        return collector.collect(caller, inventories.of(caller.tenant()), wanted);
    }

    @Get("/api/storage")
    @Secured(Permissions.READ)
    @Describe("Says what takes the tenant's space")
    StorageViews.StorageUsage usage(Caller caller) throws IOException {
        Inventory inventory = inventories.of(caller.tenant());
        long freeable = collector
                .collect(caller, inventory, new StorageViews.GcRequest(true, null, null, false))
                .bytes();
        Map<String, Long> store = new TreeMap<>();
        inventory.files().forEach((path, bytes) -> store.merge(path.split("/", 2)[0], bytes, Long::sum));
        Map<String, Long> database = new TreeMap<>();
        rows.findSizes(caller.tenant()).forEach(size -> database.put(size.kind(), size.bytes()));
        return new StorageViews.StorageUsage(
                Stream.concat(store.values().stream(), database.values().stream())
                        .mapToLong(Long::longValue)
                        .sum(),
                store,
                database,
                freeable,
                inventory.items(inventory.graph().all().toList()).stream()
                        .sorted(Comparator.comparingLong(StorageViews.StoredItem::bytes)
                                .reversed())
                        .limit(LARGEST)
                        .toList());
    }

    @Delete("/api/tenants/{name}")
    @Secured(Permissions.ADMIN)
    @Describe("Deletes a tenant with all its data. With 202, the rest follows in the background")
    HttpStatus deleteTenant(Caller caller, String name) throws IOException, SQLException {
        if (!tenants.findAllNames().contains(name)) {
            throw Problem.notFound("tenant", name);
        }
        if (name.equals(caller.tenant())) {
            throw new Problem(HttpStatus.CONFLICT, name + " is the administrator's own account, and cannot be deleted");
        }
        if (tenantDeletions.delete(name)) {
            return HttpStatus.NO_CONTENT;
        }
        tasks.finishSoon();
        return HttpStatus.ACCEPTED;
    }
}
