package dev.nexa.forge.local.runtime;

import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One child process for each endpoint, and a second while a new spec takes over. */
final class LocalEndpoints {
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(2);
    private static final int MAX_DOUBLINGS = 7;

    private final AgentCommand agent;
    private final LocalMachine machine;
    private final ReconcileQueue wakeups;
    private final Clock clock;
    private final Map<ResourceKey, Server> current = new HashMap<>();
    private final Map<ResourceKey, ChildProcess> outgoing = new HashMap<>();

    /** These processes have been replaced, and are finishing their requests. */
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

    synchronized Launcher.Serving serve(ModelEndpoint endpoint, ResourceRequest resources) {
        ResourceKey key = ResourceKey.of(endpoint);
        Optional<String> refusal = Backend.foreign(endpoint.getSpec().backend())
                .map(Backend::whyNotLocal)
                .or(() -> machine.refusal(resources).map(Observation.Ended::message));
        if (refusal.isPresent()) {
            String earlier = Optional.ofNullable(current.get(key))
                    .flatMap(server -> server.process.address())
                    .orElse(null);
            return new Launcher.Serving(Phase.FAILED, refusal.get(), earlier, null);
        }
        Server server = serverFor(endpoint);
        Optional<String> address = server.process.address();
        if (address.isPresent()) {
            server.answered = true;
            // The old process goes only once the gateway has been told of the new one.
            if (address.get().equals(endpoint.status().address())) {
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
            server.process = start(endpoint);
            server.answered = false;
            server.retryAt = null;
        }
        return new Launcher.Serving(Phase.PROVISIONING_WORKER, "loading the model", meanwhile, null);
    }

    synchronized void stop(ResourceKey endpoint) {
        Optional.ofNullable(current.remove(endpoint)).ifPresent(server -> server.process.stop());
        drainOutgoing(endpoint);
        draining.forEach((process, key) -> {
            if (key.equals(endpoint)) {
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

    private Server serverFor(ModelEndpoint endpoint) {
        ResourceKey key = ResourceKey.of(endpoint);
        String spec = endpoint.uid() + "/" + endpoint.generation();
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
        Server started = new Server(spec, start(endpoint));
        current.put(key, started);
        return started;
    }

    private void drainOutgoing(ResourceKey endpoint) {
        draining.keySet().removeIf(ChildProcess::ended);
        ChildProcess process = outgoing.remove(endpoint);
        if (process != null) {
            process.askToStop();
            draining.put(process, endpoint);
        }
    }

    private ChildProcess start(ModelEndpoint endpoint) {
        try {
            return agent.start(
                    "serve", Grant.of(endpoint), () -> wakeups.wake(ModelEndpoint.class, ResourceKey.of(endpoint)));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
