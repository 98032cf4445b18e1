package dev.nexa.forge.local.runtime;

import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Phase;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One child process for each endpoint or pool, and a second while a new spec takes over. */
final class LocalEndpoints {
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(2);
    private static final int MAX_DOUBLINGS = 7;

    private final AgentCommand agent;
    private final LocalMachine machine;
    private final ReconcileQueue wakeups;
    private final Clock clock;
    private final Map<ResourceKey, Server> current = new HashMap<>();
    private final Map<ResourceKey, ChildProcess> outgoing = new HashMap<>();

    /** These are the endpoints of each host. */
    private final Map<ResourceKey, List<ResourceKey>> members = new ConcurrentHashMap<>();

    /** These processes have been replaced or were idle, and are finishing their requests. */
    private final Map<ChildProcess, ResourceKey> draining = new HashMap<>();

    private static final class Server {
        final String spec;
        ChildProcess process;
        boolean answered;
        int failures;

        @Nullable
        Instant retryAt;

        Server(String spec, ChildProcess process) {
            this.spec = spec;
            this.process = process;
        }
    }

    LocalEndpoints(AgentCommand agent, LocalMachine machine, ReconcileQueue wakeups, Clock clock) {
        this.agent = agent;
        this.machine = machine;
        this.wakeups = wakeups;
        this.clock = clock;
    }

    synchronized Launcher.Serving serve(EndpointHost host) {
        ResourceKey key = host.key();
        members.put(key, host.endpoints().stream().map(ResourceKey::of).toList());
        if (host.replicas() == 0) {
            drain(key);
            return new Launcher.Serving(Phase.PENDING, null, null, null);
        }
        Optional<String> refusal = machine.refusal(host.resources()).map(Observation.Ended::message);
        if (refusal.isPresent()) {
            String earlier = Optional.ofNullable(current.get(key))
                    .flatMap(server -> server.process.address())
                    .orElse(null);
            return new Launcher.Serving(Phase.FAILED, refusal.get(), earlier, null);
        }
        Server server = serverFor(host);
        Optional<String> address = server.process.address();
        if (address.isPresent()) {
            server.answered = true;
            // The old process goes only once the gateway has been told of the new one.
            if (address.get().equals(host.endpoints().get(0).status().address())) {
                drainOutgoing(key);
            }
            return new Launcher.Serving(Phase.RUNNING, null, address.get(), null);
        }
        String meanwhile = Optional.ofNullable(outgoing.get(key))
                .flatMap(ChildProcess::address)
                .orElse(null);
        if (server.process.ended() && server.answered) {
            server.failures = 0;
        } else if (server.process.ended()) {
            if (server.retryAt == null) {
                server.retryAt = clock.instant()
                        .plus(INITIAL_BACKOFF.multipliedBy(1L << Math.min(server.failures++, MAX_DOUBLINGS)));
            }
            if (clock.instant().isBefore(server.retryAt)) {
                return new Launcher.Serving(
                        Phase.FAILED,
                        "the model server exited with code " + server.process.exitCode() + ": "
                                + server.process.lastOutput(),
                        meanwhile,
                        server.retryAt);
            }
        }
        if (server.process.ended()) {
            server.process = start(host);
            server.answered = false;
            server.retryAt = null;
        }
        return new Launcher.Serving(Phase.PROVISIONING_WORKER, "loading the model", meanwhile, null);
    }

    Set<ResourceKey> hostsOf(ResourceKey endpoint) {
        return members.entrySet().stream()
                .filter(host -> host.getValue().contains(endpoint))
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
    }

    synchronized void remove(ResourceKey host) {
        members.remove(host);
        drain(host);
    }

    /** Works like {@link #remove}, but lets no request finish, unless the host was removed already. */
    synchronized void stop(ResourceKey host) {
        if (!members.containsKey(host)) {
            return;
        }
        remove(host);
        draining.forEach((process, key) -> {
            if (key.equals(host)) {
                process.stop();
            }
        });
    }

    synchronized List<ChildProcess> processes() {
        return Stream.of(
                        current.values().stream().map(server -> server.process),
                        outgoing.values().stream(),
                        draining.keySet().stream())
                .flatMap(processes -> processes)
                .toList();
    }

    private Server serverFor(EndpointHost host) {
        ResourceKey key = host.key();
        String spec = host.revision();
        Server server = current.get(key);
        if (server != null && server.spec.equals(spec)) {
            return server;
        }
        if (server != null && server.process.address().isPresent()) {
            drainOutgoing(key);
            outgoing.put(key, server.process);
        } else if (server != null) {
            server.process.stop();
        }
        Server started = new Server(spec, start(host));
        current.put(key, started);
        return started;
    }

    private void drain(ResourceKey host) {
        drainOutgoing(host);
        Optional.ofNullable(current.remove(host)).ifPresent(server -> outgoing.put(host, server.process));
        drainOutgoing(host);
    }

    private void drainOutgoing(ResourceKey host) {
        draining.keySet().removeIf(ChildProcess::ended);
        ChildProcess process = outgoing.remove(host);
        if (process != null) {
            process.askToStop();
            draining.put(process, host);
        }
    }

    private ChildProcess start(EndpointHost host) {
        ResourceKey key = host.key();
        try {
            return agent.start(
                    host.mode(),
                    host.grant(),
                    () -> members.getOrDefault(key, List.of())
                            .forEach(endpoint -> wakeups.wake(ModelEndpoint.class, endpoint)));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
