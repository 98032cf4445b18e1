package dev.nexa.forge.operator.workers;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.operator.Key;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.resources.Worker;
import java.time.Clock;
import java.time.Instant;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds remote workers for jobs, and knows which jobs a change among the workers concerns. */
public final class RemoteWorkers {
    private final Resources resources;
    private final Holds holds;

    /** After a restart every Job is reconciled, and so signs up again. */
    private final Set<Key> concerned = new LinkedHashSet<>();

    private volatile boolean reachable = true;

    /**
     * What the remote workers can do for a job now.
     *
     * @param fitting the registered ones that could do it, whether or not they are free or even there
     * @param free one of them that is held for the job
     * @param recheckAt set where a worker is about to go to another job, which may yet not take it
     */
    public record Offer(
            List<Worker> fitting,
            @Nullable Worker free,
            @Nullable Instant recheckAt) {}

    public RemoteWorkers(Resources resources, Clock clock) {
        this.resources = resources;
        this.holds = new Holds(clock);
    }

    /** For a server that no remote worker knows the address of, so that no job waits for one in vain. */
    public void outOfReach() {
        reachable = false;
    }

    /** Those with the fewest GPUs come first, which keeps the large ones free. */
    public List<Worker> fitting(Job job, ResourceRequest needs) {
        return resources.list(Worker.class, job.tenant(), Map.of()).stream()
                .filter(worker -> reachable && Fit.of(worker, job, needs))
                .sorted(Comparator.comparingInt(
                        worker -> worker.getSpec().offered().gpus()))
                .toList();
    }

    /** An older job that waits for the same worker goes first. */
    public Offer offer(Job job, ResourceRequest needs, Instant now) {
        follow(Key.of(job));
        List<Worker> fitting = fitting(job, needs);
        List<Worker> online = fitting.stream()
                .filter(worker -> worker.presence() == Presence.ONLINE)
                .toList();
        Optional<Worker> free = holds.take(
                Key.of(job),
                online,
                worker -> others(job)
                        .noneMatch(other -> other.status().assignedTo(worker.name()) || goesFirst(other, job, worker)));
        boolean passedOver = free.isEmpty()
                && online.stream()
                        .anyMatch(worker ->
                                others(job).noneMatch(other -> other.status().assignedTo(worker.name())));
        return new Offer(fitting, free.orElse(null), passedOver ? now.plus(Holds.LENGTH) : null);
    }

    /** The Worker that an attempt was given to, unless it has been deleted. */
    public Optional<Worker> holderOf(Job job, Attempt attempt) {
        follow(Key.of(job));
        return resources.get(Worker.class, job.tenant(), requireNonNull(attempt.worker()));
    }

    /** Ends the hold of an offer, once the job's status says where it runs. */
    public void release(Key job) {
        holds.release(job);
    }

    /** For a job that is over. */
    public synchronized void forget(Key job) {
        concerned.remove(job);
    }

    /** The jobs to look at again because this resource changed. */
    public synchronized List<Key> concernedBy(ForgeResource resource) {
        boolean matters = resource instanceof Worker
                || (resource instanceof Job job
                        && job.status().attempts().stream().anyMatch(attempt -> attempt.remote() != null));
        List<Key> jobs = matters
                ? concerned.stream()
                        .filter(job -> job.tenant().equals(resource.tenant()))
                        .toList()
                : List.of();
        jobs.forEach(concerned::remove);
        return jobs;
    }

    /** Signing up comes before looking, so that no change falls between the two. */
    private synchronized void follow(Key job) {
        concerned.add(job);
    }

    private Stream<Job> others(Job job) {
        return resources.list(Job.class, job.tenant(), Map.of()).stream()
                .filter(other -> !other.name().equals(job.name()));
    }

    private static boolean goesFirst(Job other, Job job, Worker worker) {
        return other.status().phase() == Phase.PENDING
                && !other.getSpec().cancel()
                && other.createdAt().isBefore(job.createdAt())
                && other.status()
                        .latestAttempt()
                        .filter(attempt -> Fit.of(worker, other, attempt.resources()))
                        .isPresent();
    }
}
