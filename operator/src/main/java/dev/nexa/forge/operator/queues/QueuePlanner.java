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

    private final Capacity room;
    private final Instant now;
    private final LimitUsage limits;
    private final Map<String, List<Worker>> workers;
    private final Set<ResourceKey> busy = new HashSet<>();
    private final Map<String, Line> lines = new TreeMap<>();
    private final QueuePlan turns;
    private int running;
    private long gpus;
    /** Once a job waits for GPUs, those behind it do too, or small ones could keep a large one out for ever. */
    private boolean gpusAwaited;

    /** One tenant's waiting jobs, and its share of the installation. */
    private static final class Line {
        private final Map<String, Queue<QueuedJob>> byDemand = new HashMap<>();
        private final Queue<Queue<QueuedJob>> waiting =
                new PriorityQueue<>(Comparator.comparing(Queue::element, QueuedJob.ORDER));

        private int running;
        private final String tenant;
        private Instant lastServed;

        Line(String tenant, Instant lastServed) {
            this.tenant = tenant;
            this.lastServed = lastServed;
        }
    }

    private QueuePlanner(
            List<Job> jobs,
            Function<Job, QueuedJob> waiters,
            Map<String, Instant> served,
            List<Worker> workers,
            Capacity room,
            Instant now) {
        this.room = room;
        this.now = now;
        this.turns = new QueuePlan(jobs.size());
        this.limits = new LimitUsage(jobs);
        // Remote ones come first, and those with the fewest GPUs, which keeps the large ones free.
        this.workers = workers.stream()
                .sorted(Comparator.<Worker, Boolean>comparing(
                                worker -> worker.getSpec().remote() == null)
                        .thenComparingInt(worker -> worker.getSpec().offered().gpus()))
                .collect(Collectors.groupingBy(Worker::tenant));
        for (Job job : jobs) {
            Line line = lines.computeIfAbsent(
                    job.tenant(), tenant -> new Line(tenant, served.getOrDefault(tenant, Instant.MIN)));
            note(line, job);
            if (waits(job)) {
                QueuedJob waiter = waiters.apply(job);
                line.byDemand
                        .computeIfAbsent(waiter.demand(), demand -> new PriorityQueue<>(QueuedJob.ORDER))
                        .add(waiter);
            }
        }
        lines.values().forEach(line -> line.waiting.addAll(line.byDemand.values()));
    }

    /**
     * Takes the active jobs, and gives the turns of those that wait for one.
     *
     * @param served when each tenant last got a place in the installation
     */
    static QueuePlan plan(
            List<Job> jobs,
            Function<Job, QueuedJob> waiters,
            Map<String, Instant> served,
            List<Worker> workers,
            Capacity room,
            Instant now) {
        return new QueuePlanner(jobs, waiters, served, workers, room, now).plan();
    }

    private void note(Line line, Job job) {
        job.status().latestAttempt().filter(Attempt::open).ifPresent(attempt -> {
            if (attempt.worker() != null) {
                busy.add(new ResourceKey(job.tenant(), attempt.worker()));
            } else {
                occupy(line, job, attempt.resources());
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

    /** Its attempt has a Pod that is getting nowhere, and would move to a remote worker. */
    static boolean stalled(Job job) {
        return job.status().latestAttempt().filter(Attempt::open).isPresent();
    }

    private QueuePlan plan() {

        Queue<Line> next = new PriorityQueue<>(Comparator.<Line>comparingInt(line -> line.running)
                .thenComparing(line -> line.lastServed)
                .thenComparing(line -> line.tenant));
        lines.values().stream().filter(line -> !line.waiting.isEmpty()).forEach(next::add);
        while (!next.isEmpty()) {
            Line line = next.remove();
            Queue<QueuedJob> alike = line.waiting.remove();
            QueuedJob first = alike.remove();
            Job job = first.job();
            QueueDecision turn = stalled(job)
                    ? move(job)
                    : limits.holdUp(job, now).map(QueueDecision.class::cast).orElseGet(() -> place(line, job));
            if (turn instanceof QueueDecision.Start && !stalled(job)) {
                limits.start(job, now);
            }
            turns.add(first, turn);
            // Within a plan room only shrinks, so one refusal answers for all that ask for the same.
            if (turn instanceof QueueDecision.Wait) {
                alike.forEach(other -> turns.add(other, turn));
            } else if (!alike.isEmpty()) {
                line.waiting.add(alike);
            }
            if (!line.waiting.isEmpty()) {
                next.add(line);
            }
        }
        return turns;
    }

    private QueueDecision move(Job job) {
        List<Worker> remote = fitting(job, room.needs(job), false);
        return take(remote).orElseGet(() -> new QueueDecision.Wait(WorkerWaitMessages.forRemote(remote)));
    }

    private QueueDecision place(Line line, Job job) {
        if (job.getSpec().composite()) {
            return new QueueDecision.Start(null);
        }
        ResourceRequest needs = room.needs(job);
        boolean served = room.queues().serves(job.getSpec().queueName());
        // What a worker has lost, or had too little memory for, gets a fresh Pod where it can.
        boolean afresh = served && QueuedJob.letDown(job);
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
                .or(() -> room.lacking().apply(Capacity.taken(job, needs)));
        if (lack.isPresent()) {
            // With no worker to hope for, the attempt starts, and fails for that lack.
            return fitting.isEmpty()
                    ? new QueueDecision.Start(null)
                    : new QueueDecision.Wait(WorkerWaitMessages.forRemote(fitting) + ": " + lack.get());
        }
        return inInstallation(line, job, needs);
    }

    private QueueDecision inInstallation(Line line, Job job, ResourceRequest needs) {
        int wanted = Capacity.taken(job, needs).gpus();
        if (wanted > room.mostGpus()) {
            return new QueueDecision.Wait("waiting for a worker: it asks for " + wanted
                    + " GPUs, and the setting queues.maxGpus is " + room.mostGpus());
        }
        if (running >= room.mostJobs()) {
            return new QueueDecision.Wait("waiting for one of the installation's " + room.mostJobs() + " slots");
        }
        if (wanted > 0 && (gpusAwaited || gpus + wanted > room.mostGpus())) {
            gpusAwaited = true;
            return new QueueDecision.Wait(
                    "waiting for " + wanted + " of the installation's " + room.mostGpus() + " GPUs");
        }
        occupy(line, job, needs);
        line.lastServed = now;
        return new QueueDecision.Start(null);
    }

    private void occupy(Line line, Job job, ResourceRequest needs) {
        line.running++;
        running++;
        gpus += Capacity.taken(job, needs).gpus();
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
