package dev.nexa.forge.api.workers;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.views.WorkerView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Lists and removes a tenant's remote and warm workers. */
@Controller("/api/workers")
@ExecuteOn(TaskExecutors.BLOCKING)
final class FleetController {
    private final Resources resources;
    private final Fleet fleet;
    private final LivenessMonitor liveness;
    private final WorkerViews views;

    FleetController(Resources resources, Fleet fleet, LivenessMonitor liveness, WorkerViews views) {
        this.resources = resources;
        this.fleet = fleet;
        this.liveness = liveness;
        this.views = views;
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists the workers, with their GPUs' latest figures")
    List<WorkerView> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String status,
            @QueryValue @Nullable String kind,
            @QueryValue("gpu_type") @Nullable String gpuType,
            @QueryValue @Nullable String tag) {
        Filters.requireOneOf("status", status, WorkerViews.STATUSES);
        Filters.requireOneOf("kind", kind, List.of("remote", "warm"));
        // Checking first ensures that no worker is shown as alive past its deadline.
        liveness.check(resources.list(Worker.class, caller.tenant(), Map.of()));
        Map<String, String> jobs = views.jobs(caller.tenant());
        List<Worker> wanted = resources.list(Worker.class, caller.tenant(), Map.of()).stream()
                .filter(worker ->
                        status == null || status.equals(WorkerViews.status(worker, jobs.containsKey(worker.name()))))
                .filter(worker -> kind == null || kind.equals(WorkerViews.kind(worker)))
                .filter(worker -> gpuType == null
                        || gpuType.equalsIgnoreCase(worker.getSpec().offered().gpuType()))
                .filter(worker ->
                        tag == null || WorkerViews.tags(worker).stream().anyMatch(tag::equalsIgnoreCase))
                .sorted(Comparator.comparing(Worker::name))
                .toList();
        return page.of(wanted).stream()
                .map(worker -> views.of(worker, jobs.get(worker.name())))
                .toList();
    }

    @Delete("/{id}")
    @Secured(Permissions.MANAGE)
    @Describe("Forgets a remote worker, and requeues its job")
    HttpStatus remove(Caller caller, String id) {
        fleet.remove(fleet.find(caller.tenant(), id));
        return HttpStatus.NO_CONTENT;
    }
}
