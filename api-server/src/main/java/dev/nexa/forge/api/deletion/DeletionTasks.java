package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.tasks.Periodic;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finishes deletions in the background: those that a killed server left, and those that were made with kubectl. */
@Singleton
final class DeletionTasks {
    private static final Duration INTERVAL = Duration.ofMinutes(1);

    private final Resources resources;
    private final RemovedResources removed;
    private final Periodic unfinished;
    private final Periodic kubectl;
    private Resources.@Nullable Watch watch;

    DeletionTasks(Resources resources, Deletions deletions, TenantDeletions tenants, RemovedResources removed) {
        this.resources = resources;
        this.removed = removed;
        this.kubectl = new Periodic("removed artifacts", INTERVAL, removed::follow);
        this.unfinished = new Periodic("unfinished deletions", INTERVAL, () -> {
            deletions.finishUnfinished();
            if (!tenants.finishUnfinished()) {
                finishSoon();
            }
        });
    }

    @EventListener
    void start(ServerStartupEvent started) {
        watch = resources.watch(Artifact.class, artifact -> {
            removed.changed(artifact);
            kubectl.wakeAfter(RemovedResources.DELAY);
        });
        kubectl.start();
        unfinished.start();
    }

    void finishSoon() {
        unfinished.wakeAfter(Duration.ofSeconds(2));
    }

    @PreDestroy
    void stop() {
        Optional.ofNullable(watch).ifPresent(Resources.Watch::close);
        kubectl.close();
        unfinished.close();
    }
}
