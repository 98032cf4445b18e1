package dev.nexa.forge.operator.queues;

import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.stages.Stages;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Decides which waiting jobs start, and where. Within a tenant the lowest priority number goes first, and then the
 * oldest. The next place goes to the tenant that has the fewest, and among those to the one served longest ago.
 */
final class QueuePlanner {

    private final Capacity capacity;
    private final Instant now;
    private final LimitUsage limits;
    private final Map<String, List<Worker>> workers;
    private final Set<ResourceKey> busy = new HashSet<>();
    private final Map<String, TenantQueue> queues = new TreeMap<>();
    private final QueuePlan decisions;
    private int running;
    private int runningApart;
    private long gpus;
    /** Once a job waits for GPUs, those behind it do too, or small ones could keep a large one out forever. */
    private boolean gpusAwaited;

    /** One tenant's waiting jobs, and its share of the installation. */
    private static final class TenantQueue {
        private final Map<String, Queue<QueuedJob>> byDemand = new HashMap<>();
        private final Queue<Queue<QueuedJob>> waiting =
                new PriorityQueue<>(Comparator.comparing(Queue::element, QueuedJob.ORDER));

        private int running;
        private long gpus;
        private boolean gpusAwaited;
        private final String tenant;
        private Instant lastServed;

        TenantQueue(String tenant, Instant lastServed) {
            this.tenant = tenant;
            this.lastServed = lastServed;
        }
    }

    private QueuePlanner(
            List<Job> jobs,
            Function<Job, QueuedJob> queuedJobs,
            Map<String, Instant> served,
            List<Worker> workers,
            Capacity capacity,
            Instant now) {
        this.capacity = capacity;
        this.now = now;
        this.decisions = new QueuePlan(jobs.size());
        this.limits = new LimitUsage(jobs);
        // Remote ones come first, and those with the fewest GPUs, which keeps the large ones free.
        this.workers = workers.stream()
                .sorted(Comparator.<Worker, Boolean>comparing(
                                worker -> worker.getSpec().remote() == null)
                        .thenComparingInt(worker -> worker.getSpec().offered().gpus()))
                .collect(Collectors.groupingBy(Worker::tenant));
        for (Job job : jobs) {
            TenantQueue queue = queues.computeIfAbsent(
                    job.tenant(), tenant -> new TenantQueue(tenant, served.getOrDefault(tenant, Instant.MIN)));
            note(queue, job);
            if (waits(job)) {
                QueuedJob queuedJob = queuedJobs.apply(job);
                queue.byDemand
                        .computeIfAbsent(queuedJob.demand(), demand -> new PriorityQueue<>(QueuedJob.ORDER))
                        .add(queuedJob);
            }
        }
        queues.values().forEach(queue -> queue.waiting.addAll(queue.byDemand.values()));
    }

    /**
     * Decides on each queued job among the active ones.
     *
     * @param served when each tenant last got a slot in the installation
     */
    static QueuePlan plan(
            List<Job> jobs,
            Function<Job, QueuedJob> queuedJobs,
            Map<String, Instant> served,
            List<Worker> workers,
            Capacity capacity,
            Instant now) {
        return new QueuePlanner(jobs, queuedJobs, served, workers, capacity, now).plan();
    }

    private void note(TenantQueue queue, Job job) {
        job.status().latestAttempt().filter(Attempt::open).ifPresent(attempt -> {
            if (attempt.worker() != null) {
                busy.add(new ResourceKey(job.tenant(), attempt.worker()));
            } else {
                occupy(queue, job, attempt.resources());
            }
        });
    }

    /** One that the operator has not looked at yet keeps its place, so that the order does not depend on who is seen first. */
    private boolean waits(Job job) {
        JobStatus status = job.status();
        if (status.phase() != Phase.PENDING || job.getSpec().cancel()) {
            return false;
        }
        return stalled(job)
                || (!job.getSpec().paused()
                        && (job.getStatus() == null
                                ? job.getSpec().delay() == null
                                : status.readyAt() != null && !status.readyAt().isAfter(now)));
    }

    /** Returns whether the job's Pod is making no progress, so that its attempt could move to a remote worker. */
    static boolean stalled(Job job) {
        return job.status().latestAttempt().filter(Attempt::open).isPresent();
    }

    private QueuePlan plan() {

        Queue<TenantQueue> next = new PriorityQueue<>(Comparator.<TenantQueue>comparingInt(queue -> queue.running)
                .thenComparing(queue -> queue.lastServed)
                .thenComparing(queue -> queue.tenant));
        queues.values().stream().filter(queue -> !queue.waiting.isEmpty()).forEach(next::add);
        while (!next.isEmpty()) {
            TenantQueue queue = next.remove();
            Queue<QueuedJob> alike = queue.waiting.remove();
            QueuedJob first = alike.remove();
            Job job = first.job();
            QueueDecision decision = stalled(job)
                    ? move(job)
                    : limits.blocker(job, now).map(QueueDecision.class::cast).orElseGet(() -> place(queue, job));
            if (decision instanceof QueueDecision.Start && !stalled(job)) {
                limits.start(job, now);
            }
            decisions.add(first, decision);
            // Capacity only shrinks within a plan, so one refusal applies to all jobs with the same demand.
            if (decision instanceof QueueDecision.Wait) {
                alike.forEach(other -> decisions.add(other, decision));
            } else if (!alike.isEmpty()) {
                queue.waiting.add(alike);
            }
            if (!queue.waiting.isEmpty()) {
                next.add(queue);
            }
        }
        return decisions;
    }

    private QueueDecision move(Job job) {
        List<Worker> remote = fitting(job, capacity.needs(job), false);
        return take(remote).orElseGet(() -> new QueueDecision.Wait(WorkerWaitMessages.forRemote(remote)));
    }

    private QueueDecision place(TenantQueue queue, Job job) {
        if (job.getSpec().composite()) {
            return new QueueDecision.Start(null);
        }
        ResourceRequest needs = capacity.needs(job);
        boolean served = capacity.queues().serves(job.getSpec().queueName());
        // A job that a worker lost, or had too little memory for, gets a fresh Pod if possible.
        boolean afresh = served && QueuedJob.needsFreshPod(job);
        List<Worker> fitting = fitting(job, needs, !afresh);
        Optional<QueueDecision> onWorker = take(fitting);
        if (onWorker.isPresent()) {
            return onWorker.get();
        }
        if (!served) {
            return new QueueDecision.Wait(WorkerWaitMessages.inQueue(job.getSpec(), fitting));
        }
        if (!needs.wantedTags().isEmpty() && job.status().unreadableInput() == null) {
            return new QueueDecision.Wait(
                    WorkerWaitMessages.forRemote(fitting) + ": " + WorkerWaitMessages.tagged(needs));
        }
        Optional<String> lack = Optional.ofNullable(job.status().unreadableInput())
                .or(() -> capacity.lacking().apply(Capacity.taken(job, needs)));
        if (lack.isPresent()) {
            // If no worker could run it, the attempt starts and fails with that cause.
            return fitting.isEmpty()
                    ? new QueueDecision.Start(null)
                    : new QueueDecision.Wait(WorkerWaitMessages.forRemote(fitting) + ": " + lack.get());
        }
        return inInstallation(queue, job, needs);
    }

    private QueueDecision inInstallation(TenantQueue queue, Job job, ResourceRequest needs) {
        long wanted = Capacity.taken(job, needs).totalGpus();
        int allowed = capacity.queues().maxGpusOf(job.tenant());
        if (wanted > allowed) {
            return new QueueDecision.Wait("waiting for a worker: it asks for " + wanted
                    + " GPUs, and the setting queues.tenantGpus gives its tenant " + allowed);
        }
        if (wanted > capacity.maxGpus()) {
            return new QueueDecision.Wait("waiting for a worker: it asks for " + wanted
                    + " GPUs, and the setting queues.maxGpus is " + capacity.maxGpus());
        }
        if ((capacity.apart(needs) ? runningApart : running) >= capacity.maxJobs(needs)) {
            return new QueueDecision.Wait(
                    "waiting for one of the installation's " + capacity.maxJobs(needs) + " slots");
        }
        if (wanted > 0 && (queue.gpusAwaited || queue.gpus + wanted > allowed)) {
            queue.gpusAwaited = true;
            return new QueueDecision.Wait("waiting for " + wanted + " of its tenant's " + allowed + " GPUs");
        }
        if (wanted > 0 && (gpusAwaited || gpus + wanted > capacity.maxGpus())) {
            gpusAwaited = true;
            return new QueueDecision.Wait(
                    "waiting for " + wanted + " of the installation's " + capacity.maxGpus() + " GPUs");
        }
        occupy(queue, job, needs);
        queue.lastServed = now;
        return new QueueDecision.Start(null);
    }

    private void occupy(TenantQueue queue, Job job, ResourceRequest needs) {
        queue.running++;
        if (capacity.apart(needs)) {
            runningApart++;
        } else {
            running++;
        }
        long taken = Capacity.taken(job, needs).totalGpus();
        queue.gpus += taken;
        gpus += taken;
    }

    private List<Worker> fitting(Job job, ResourceRequest needs, boolean warmToo) {
        return Stages.find(job.getSpec().uses()).isEmpty()
                ? List.of()
                : workers.getOrDefault(job.tenant(), List.of()).stream()
                        .filter(worker ->
                                (warmToo || worker.getSpec().remote() != null) && WorkerMatcher.of(worker, job, needs))
                        .toList();
    }

    private Optional<QueueDecision> take(List<Worker> fitting) {
        Optional<Worker> free = fitting.stream()
                .filter(worker -> WorkerWaitMessages.up(worker) && !busy.contains(ResourceKey.of(worker)))
                .findFirst();
        free.ifPresent(worker -> busy.add(ResourceKey.of(worker)));
        return free.map(QueueDecision.Start::new);
    }
}
