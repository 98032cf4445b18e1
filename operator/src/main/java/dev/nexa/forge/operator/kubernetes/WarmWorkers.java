package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.PodProblem;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Worker;
import java.time.Duration;
import java.util.Optional;

/** Observes the warm worker that has an attempt. */
record WarmWorkers(Resources resources, ClusterSettings cluster) {
    Optional<PodProblem> problem(ResourceKey key) {
        Optional<Worker> worker = resources.get(Worker.class, key.tenant(), key.name());
        if (worker.isEmpty()) {
            return Optional.of(new PodProblem(
                    FailureReason.WORKER_LOST, "the worker " + key.name() + " was deleted", Duration.ZERO, null));
        }
        return worker.filter(found -> !found.status().ready())
                .map(found -> new PodProblem(
                        FailureReason.WORKER_LOST,
                        "the worker " + key.name() + " is down: "
                                + found.status().message(),
                        Duration.ofSeconds(cluster.terminateTimeoutSeconds()),
                        null));
    }
}
