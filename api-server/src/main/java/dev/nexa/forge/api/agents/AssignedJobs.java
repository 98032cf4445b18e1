package dev.nexa.forge.api.agents;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.Worker;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Finds the job that the operator has assigned to a worker. */
@Singleton
final class AssignedJobs {
    private final Resources resources;

    AssignedJobs(Resources resources) {
        this.resources = resources;
    }

    /**
     * Returns the job that the watch has shown, if it is still assigned. It is read again, because this decides an
     * attempt's outcome.
     */
    Optional<Job> seen(Worker worker) {
        return resources.activeJobs().stream()
                .filter(job -> isAssignedTo(job, worker))
                .flatMap(job -> resources.get(Job.class, job.tenant(), job.name()).stream())
                .filter(job -> isAssignedTo(job, worker))
                .findFirst();
    }

    /** Lists all of the tenant's jobs, which is slower but makes an empty result reliable. */
    Optional<Job> of(Worker worker) {
        return seen(worker)
                .or(() -> resources.list(Job.class, worker.tenant(), Map.of()).stream()
                        .filter(job -> isAssignedTo(job, worker))
                        .findFirst());
    }

    /** Long-polls for an assignment, unless a remote worker has meanwhile started draining. */
    Optional<Job> await(Worker worker, Duration timeout) throws InterruptedException {
        long deadline = System.nanoTime() + timeout.toNanos();
        Semaphore changes = new Semaphore(0);
        Resources.Watch jobs = resources.watch(Job.class, job -> changes.release(isAssignedTo(job, worker) ? 1 : 0));
        Resources.Watch workers = resources.watch(
                Worker.class, changed -> changes.release(changed.uid().equals(worker.uid()) ? 1 : 0));
        try (jobs;
                workers) {
            while (true) {
                Optional<Job> job = seen(worker);
                if (job.isPresent()
                        || isDraining(worker)
                        || !changes.tryAcquire(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
                    return job;
                }
            }
        }
    }

    private boolean isDraining(Worker worker) {
        return worker.getSpec().remote() != null
                && resources
                        .get(Worker.class, worker.tenant(), worker.name())
                        .filter(now -> now.presence() == Presence.ONLINE)
                        .isEmpty();
    }

    private static boolean isAssignedTo(Job job, Worker worker) {
        return job.tenant().equals(worker.tenant())
                && job.status().assignedTo(worker.name())
                && !job.getSpec().cancel();
    }
}
