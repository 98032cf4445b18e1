package dev.nexa.forge.local.runtime;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Runs attempts and endpoints as child processes. */
public final class ProcessLauncher implements Launcher, AutoCloseable {
    private static final int KILLED = 128;

    private final AgentCommand agent;
    private final LocalMachine machine;
    private final ReconcileQueue wakeups;
    private final LocalEndpoints endpoints;
    private final WarmAgents warm;
    private final Map<ResourceKey, Started> attempts = new HashMap<>();

    private final List<Started> leaving = new ArrayList<>();

    /** {@code grace} is zero for work that has no cleaning up to do. */
    private record Started(Grant grant, List<ChildProcess> processes, Duration grace) {}

    public ProcessLauncher(AgentCommand agent, LocalMachine machine, ReconcileQueue wakeups, Clock clock) {
        this.agent = agent;
        this.machine = machine;
        this.warm = new WarmAgents(agent);
        this.wakeups = wakeups;
        this.endpoints = new LocalEndpoints(agent, machine, wakeups, clock);
    }

    /** Each attempt is a JVM, so a wide pipeline must not start them all at once. */
    @Override
    public int slots() {
        return Math.max(8, machine.cores());
    }

    @Override
    public Optional<String> lacking(ResourceRequest resources) {
        return machine.refusal(resources).map(Observation.Ended::message);
    }

    @Override
    public synchronized Observation start(Job job, Attempt attempt) {
        Observation seen = observe(job, attempt);
        if (!(seen instanceof Observation.Absent)) {
            return seen;
        }
        // A deploy step's resources are its endpoint's.
        boolean deploys = Stages.has(job.getSpec(), Trait.STARTS_ENDPOINT);
        Optional<Observation.Ended> refusal = machine.refusal(deploys ? ResourceRequest.ANY : attempt.resources());
        if (refusal.isPresent()) {
            return refusal.get();
        }
        ResourceKey key = ResourceKey.of(job);

        try {
            Grant grant = Grant.of(job, attempt.number());
            stop(key);
            Runnable changed = () -> wakeups.wake(Job.class, key);
            attempts.put(
                    key,
                    new Started(
                            grant,
                            agents(job, attempt.resources().nodeCount(), grant, changed),
                            Stages.cleansUp(job.getSpec()) ? job.getSpec().grace() : Duration.ZERO));
            return new Observation.Running();
        } catch (IOException e) {
            return new Observation.Ended(FailureReason.INTERNAL_ERROR, "cannot start the agent: " + e.getMessage());
        }
    }

    private List<ChildProcess> agents(Job job, int nodes, Grant grant, Runnable changed) throws IOException {
        if (nodes > 1) {
            return agent.startGroup(grant, nodes, changed);
        }
        return List.of(
                Stages.runsProgram(Stages.get(job.getSpec().uses()))
                        ? warm.start(grant, changed)
                        : agent.start("attempt", grant, changed));
    }

    @Override
    public synchronized Observation observe(Job job, Attempt attempt) {
        Started started = attempts.get(ResourceKey.of(job));
        if (started == null || !started.grant().equals(Grant.of(job, attempt.number()))) {
            return new Observation.Absent();
        }
        ChildProcess process = started.processes().stream()
                .filter(ChildProcess::ended)
                .findFirst()
                .orElse(null);
        if (process == null) {
            return new Observation.Running();
        }
        String output = process.lastOutput().isEmpty() ? "" : "; its last output:\n" + process.lastOutput();
        int code = process.exitCode();
        return code > KILLED
                ? new Observation.Ended(
                        FailureReason.WORKER_LOST, "the agent was killed by signal " + (code - KILLED) + output)
                : new Observation.Ended(
                        FailureReason.INTERNAL_ERROR, "the agent exited with code " + code + " and no result" + output);
    }

    @Override
    public synchronized void stop(ResourceKey job) {

        Started started = attempts.remove(job);
        if (started != null && !warm.release(started.processes().get(0), started.grant())) {
            started.processes().forEach(process -> process.stopWithin(started.grace()));
            leaving.removeIf(earlier -> earlier.processes().stream().allMatch(ChildProcess::ended));
            leaving.add(started);
        }
    }

    @Override
    public Serving serve(EndpointHost host) {
        return endpoints.serve(host);
    }

    @Override
    public Set<ResourceKey> hostsOf(ResourceKey endpoint) {
        return endpoints.hostsOf(endpoint);
    }

    @Override
    public void remove(ResourceKey host) {
        endpoints.remove(host);
    }

    @Override
    public void stopServing(ResourceKey endpoint) {
        endpoints.stop(EndpointHost.keyOf(endpoint));
    }

    /** Returns once every child has gone. */
    @Override
    public synchronized void close() {
        List.copyOf(attempts.keySet()).forEach(this::stop);
        List<ChildProcess> serving = new ArrayList<>(endpoints.processes());
        serving.addAll(warm.processes());
        serving.forEach(ChildProcess::stop);
        leaving.forEach(started -> started.processes().forEach(process -> process.awaitEnd(started.grace())));
        serving.forEach(ChildProcess::awaitEnd);
    }
}
