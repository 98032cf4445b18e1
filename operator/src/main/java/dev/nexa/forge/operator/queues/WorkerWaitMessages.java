package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.RemoteMachine;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.schema.Scalars;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;

/** Builds the status messages of jobs that wait for a worker. */
public final class WorkerWaitMessages {
    private static final int NAMED_WORKERS = 3;

    private WorkerWaitMessages() {}

    public static String tagged(ResourceRequest needs) {
        List<String> parts = new ArrayList<>(List.of("the tags " + needs.wantedTags()));
        if (needs.gpus() > 0) {
            parts.add((needs.gpus() + " " + requireNonNullElse(needs.gpuType(), "")).strip() + " GPU");
        }
        if (needs.memoryGb() != null) {
            parts.add(Scalars.plain(needs.memoryGb()) + " GiB");
        }
        return "the step asks for " + String.join(", ", parts);
    }

    static String forRemote(List<Worker> fitting) {
        return "waiting for a remote worker (" + describe(fitting) + ")";
    }

    static String inQueue(JobSpec job, List<Worker> fitting) {
        String why = WorkerMatcher.needsOwnPod(job)
                ? "workers take no job with an image or secrets, so the setting queues.served must list the queue"
                : describe(fitting);
        return "waiting for a worker of the queue '" + job.queueName() + "' (" + why + ")";
    }

    static boolean up(Worker worker) {
        return worker.getSpec().remote() == null
                ? worker.status().ready() && worker.status().observedGeneration() == worker.generation()
                : worker.presence() == Presence.ONLINE;
    }

    private static String describe(List<Worker> fitting) {
        if (fitting.isEmpty()) {
            return "none that fits has registered";
        }
        return fitting.stream()
                        .sorted(Comparator.comparing(Worker::presence))
                        .limit(NAMED_WORKERS)
                        .map(WorkerWaitMessages::describe)
                        .collect(Collectors.joining(", "))
                + (fitting.size() > NAMED_WORKERS ? ", and " + (fitting.size() - NAMED_WORKERS) + " more" : "");
    }

    private static String describe(Worker worker) {
        RemoteMachine machine = worker.getSpec().remote();
        String state = up(worker)
                ? "busy"
                : machine == null ? "starting" : worker.presence().label();
        return (machine == null ? worker.name() : machine.id()) + " is " + state;
    }
}
