package dev.nexa.forge.operator.kubernetes;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.pods.LongRunningPods;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.resources.WorkerStatus;
import java.time.Clock;
import java.time.Instant;
import java.util.Optional;

/** Keeps a warm Pod for each Worker that is not a remote machine, whose status the API server keeps. */
record WorkerReconciler(Resources resources, LongRunningPods pods, Rollouts rollouts, Clock clock)
        implements Reconciler<Worker> {
    @Override
    public Class<Worker> kind() {
        return Worker.class;
    }

    @Override
    public Optional<Instant> reconcile(Worker worker) {
        if (worker.getSpec().remote() != null) {
            return Optional.empty();
        }
        Rollouts.State state = pods.refusal(worker.tenant(), worker.getSpec().offered())
                .map(cause -> new Rollouts.State(Phase.FAILED, cause, false, null))
                .orElseGet(() -> rollouts.ensure(pods.deployment(worker)));
        boolean ready = state.phase() == Phase.RUNNING;
        String reason = ready ? "Warm" : state.phase() == Phase.FAILED ? "Failed" : "Starting";
        WorkerStatus next = new WorkerStatus(
                ready,
                state.message(),
                worker.generation(),
                StatusCondition.ofReadiness(
                        ready,
                        reason,
                        requireNonNullElse(state.message(), ""),
                        worker.generation(),
                        worker.status().conditions(),
                        clock.instant()));
        if (!next.equals(worker.status())) {
            resources.updateStatus(worker.withStatus(next));
        }
        return Optional.ofNullable(state.recheckAt());
    }
}
