package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.PoolProtocol;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.PoolSlot;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Tells a pool's replicas what to serve, and records what they could load. */
@Controller(AgentProtocol.ROOT + "/pool")
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class PoolController {
    private static final Duration LONG_POLL = Duration.ofSeconds(10);

    private final Resources resources;
    private final Deployments deployments;

    PoolController(Resources resources, Deployments deployments) {
        this.resources = resources;
        this.deployments = deployments;
    }

    @Post
    @Describe("Reports a pool's loaded slots, and waits until it should have others")
    PoolProtocol.Slots follow(Grant grant, @Body PoolProtocol.Probes report) throws InterruptedException {
        Set<String> known = new HashSet<>(report.loaded());
        known.addAll(report.failures().keySet());
        long deadline = System.nanoTime() + LONG_POLL.toNanos();
        Semaphore changes = new Semaphore(0);
        Resources.Watch watch = resources.watch(ModelEndpoint.class, changed -> {
            if (changed.tenant().equals(grant.tenant())) {
                changes.release();
            }
        });
        try (watch) {
            GrantResolver.members(resources, grant).forEach(member -> record(member, report));
            while (true) {
                changes.drainPermits();
                List<String> wanted = GrantResolver.members(resources, grant).stream()
                        .filter(member -> requireNonNullElse(member.status().desiredReplicas(), 0) > 0)
                        .flatMap(member -> member.slotsOn(grant.name()).stream())
                        .filter(slot -> !slot.abandoned())
                        .map(PoolSlot::id)
                        .toList();
                if (!known.equals(Set.copyOf(wanted))
                        || !changes.tryAcquire(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
                    return new PoolProtocol.Slots(wanted);
                }
            }
        }
    }

    @Get("/{id}")
    @Describe("Says what a slot of a pool serves")
    Serving slot(Grant grant, String id) throws IOException {
        PoolSlot slot = GrantResolver.slots(resources, grant)
                .filter(each -> each.id().equals(id))
                .findFirst()
                .orElseThrow(() -> Problem.notFound("slot", id));
        return deployments.serving(grant.tenant(), slot.checkpoint(), slot.spec());
    }

    private void record(ModelEndpoint seen, PoolProtocol.Probes report) {
        if (!probed(seen.status(), report).equals(seen.status())) {
            ConflictException.retrying(() -> resources
                    .get(ModelEndpoint.class, seen.tenant(), seen.name())
                    .map(member -> resources.updateStatus(member.withStatus(probed(member.status(), report)))));
        }
    }

    private static ModelEndpointStatus probed(ModelEndpointStatus status, PoolProtocol.Probes report) {
        return ModelEndpointStatusBuilder.builder(status)
                .slot(probed(status.slot(), report))
                .nextSlot(probed(status.nextSlot(), report))
                .build();
    }

    private static @Nullable PoolSlot probed(@Nullable PoolSlot slot, PoolProtocol.Probes report) {
        return slot != null
                        && (report.loaded().contains(slot.id())
                                || report.failures().containsKey(slot.id()))
                ? slot.probed(report.failures().get(slot.id()))
                : slot;
    }
}
