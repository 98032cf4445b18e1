package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Key;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.Trouble;
import dev.nexa.forge.operator.workers.Holds;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.stages.Stages;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Which warm worker is free for a job. */
final class WarmWorkers {

    private final Resources resources;
    private final ClusterSettings cluster;
    private final Holds holds;

    WarmWorkers(Resources resources, ClusterSettings cluster, Clock clock) {
        this.resources = resources;
        this.cluster = cluster;
        this.holds = new Holds(clock);
    }

    /** A job that needs its own image or Secrets needs its own Pod. */
    Optional<String> reserve(Job job, ResourceRequest needs) {
        if (Stages.inOtherImage(job.getSpec()) || !job.getSpec().secrets().isEmpty()) {
            return Optional.empty();
        }
        List<Worker> suitable = resources.list(Worker.class, job.tenant(), Map.of()).stream()
                .filter(worker -> worker.getSpec().remote() == null)
                .filter(worker ->
                        worker.status().ready() && worker.status().observedGeneration() == worker.generation())
                .filter(worker -> worker.getSpec().offered().covers(needs))
                .toList();
        return holds.take(
                        Key.of(job), suitable, worker -> jobsOf(Key.of(worker)).isEmpty())
                .map(Worker::name);
    }

    void release(Key job) {
        holds.release(job);
    }

    /** The jobs with an open attempt on the worker. */
    List<Job> jobsOf(Key worker) {
        return resources.list(Job.class, worker.tenant(), Map.of()).stream()
                .filter(job -> job.status().assignedTo(worker.name()))
                .toList();
    }

    Optional<Trouble> trouble(Key key) {
        Optional<Worker> worker = resources.get(Worker.class, key.tenant(), key.name());
        if (worker.isEmpty()) {
            return Optional.of(new Trouble(
                    FailureReason.WORKER_LOST, "the worker " + key.name() + " was deleted", Duration.ZERO, null));
        }
        return worker.filter(found -> !found.status().ready())
                .map(found -> new Trouble(
                        FailureReason.WORKER_LOST,
                        "the worker " + key.name() + " is down: "
                                + found.status().message(),
                        Duration.ofSeconds(cluster.terminateTimeoutSeconds()),
                        null));
    }
}
