package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.pods.JobPods;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.operator.pods.PodProblem;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Runs attempts with several nodes. Their agents claim nothing until all have started, so a group that gets only some of
 * its nodes can give them back, and try again within the same attempt.
 */
final class PodGroups {
    private static final Duration RECHECK = Duration.ofSeconds(5);

    private final AttemptPods pods;
    private final OwnedObjects children;
    private final PodReader reader;
    private final PodProblemTimer timer;
    private final Clock clock;
    private final Map<ResourceKey, Pause> pauses = new ConcurrentHashMap<>();

    private final Map<ResourceKey, PodProblem> firstFailures = new ConcurrentHashMap<>();

    private record Pause(PodProblem cause, Instant until) {}

    PodGroups(AttemptPods pods, OwnedObjects children, PodReader reader, PodProblemTimer timer, Clock clock) {
        this.pods = pods;
        this.children = children;
        this.reader = reader;
        this.timer = timer;
        this.clock = clock;
    }

    Observation start(Job job, Attempt attempt, JobPods wanted) {
        Instant now = clock.instant();
        String name = PodNames.ofGroup(job, attempt.number());
        List<Pod> members = children.pods.list(job.tenant(), Map.of(PodNames.GROUP, name));
        Pause pause = pauses.get(ResourceKey.of(job));
        if (pause != null && (now.isBefore(pause.until()) || !members.isEmpty())) {
            return waiting(job, name, pause.cause());
        }
        pauses.remove(ResourceKey.of(job));
        if (members.isEmpty()) {
            return create(job, attempt, wanted, name);
        }
        if (members.size() < attempt.resources().nodeCount() || members.stream().anyMatch(Pod::isMarkedForDeletion)) {
            return giveBack(job, name, PodProblem.queued("a Pod of the group went before all had started"));
        }
        Optional<Instant> until = reader.partlyScheduledSince(members)
                .map(since -> since.plusSeconds(reader.cluster().groupTimeoutSeconds()));
        if (until.isEmpty()) {
            return observe(job, attempt);
        }
        String message = "waiting for all " + members.size() + " nodes at once";
        return now.isBefore(until.get())
                ? new Observation.Waiting(message, until.get())
                : giveBack(job, name, PodProblem.queued(message + "; it has given back those that it had"));
    }

    /** A member that was taken away explains the failures of the others. */
    Observation observe(Job job, Attempt attempt) {
        List<PodProblem> problems = new ArrayList<>();
        for (int rank = 0; rank < attempt.resources().nodeCount(); rank++) {
            Optional<AttemptPods.State> state = pods.state(AttemptPods.key(job, attempt, rank));
            if (state.isEmpty()) {
                return new Observation.Absent();
            }
            String node = GroupMember.prefix(rank);
            state.get().problem().ifPresent(found -> problems.add(ofMember(ResourceKey.of(job), node, found)));
        }
        return timer.observe(
                ResourceKey.of(job),
                PodNames.ofGroup(job, attempt.number()),
                problems.stream()
                        .min(Comparator.<PodProblem, Boolean>comparing(
                                        problem -> !problem.reason().retried())
                                .thenComparing(PodProblem::timeout, Comparator.nullsLast(Comparator.naturalOrder()))));
    }

    /** One program's failure makes the others fail, so the first counts, and only if no member turns out to be lost. */
    private PodProblem ofMember(ResourceKey job, String node, PodProblem found) {
        boolean failed = found.reason() == FailureReason.COMMAND_FAILED;
        PodProblem named = new PodProblem(
                found.reason(),
                node + found.message(),
                failed ? GroupMember.PEER_LOSS : found.timeout(),
                found.exitCode());
        return failed ? firstFailures.computeIfAbsent(job, key -> named) : named;
    }

    void stop(ResourceKey job) {
        firstFailures.remove(job);
        pauses.remove(job);
        children.services
                .list(job.tenant(), Map.of(PodNames.JOB, job.name()))
                .forEach(service -> children.remove(
                        children.services,
                        new ResourceKey(job.tenant(), service.getMetadata().getName())));
    }

    private Observation create(Job job, Attempt attempt, JobPods wanted, String name) {
        try {
            children.ensure(children.services, wanted.service());
        } catch (KubernetesClientException e) {
            return giveBack(job, name, reader.refusal(PodLauncher.refusal(e)));
        }
        for (Pod pod : wanted.group(UUID.randomUUID().toString())) {
            Optional<String> refused = pods.create(pod);
            if (refused.isPresent()) {
                return giveBack(
                        job,
                        name,
                        reader.refusal(refused.get(), attempt.resources().nodeCount()));
            }
        }
        return observe(job, attempt);
    }

    /** The pause is random, so that two groups that each held a part of the nodes do not meet again. */
    private Observation giveBack(Job job, String name, PodProblem cause) {
        pods.delete(ResourceKey.of(job));
        long millis = (long) (reader.cluster().groupTimeoutSeconds()
                * ThreadLocalRandom.current().nextDouble(100, 500));
        pauses.put(ResourceKey.of(job), new Pause(cause, clock.instant().plusMillis(millis)));
        return waiting(job, name, cause);
    }

    private Observation waiting(Job job, String name, PodProblem cause) {
        Observation seen = timer.observe(ResourceKey.of(job), name, Optional.of(cause));
        return seen instanceof Observation.Waiting waiting
                ? new Observation.Waiting(waiting.message(), clock.instant().plus(RECHECK))
                : seen;
    }
}
