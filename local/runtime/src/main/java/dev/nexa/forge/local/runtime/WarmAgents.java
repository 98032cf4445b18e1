package dev.nexa.forge.local.runtime;

import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Local mode's warm workers: agents that have run a user's program stay for the next one, which then waits for no JVM. The
 * program has a process of its own, so nothing of one step is left in the agent.
 */
final class WarmAgents {
    private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(1);
    /** A step's successor can be due before its agent has heard the answer to its report. */
    private static final Duration REPORT_TIMEOUT = Duration.ofMillis(250);

    private final AgentCommand command;
    private final List<Agent> agents = new ArrayList<>();

    private enum State {
        WORKING,
        REPORTING,
        IDLE
    }

    private final class Agent {
        private final ChildProcess process;
        private Grant grant;
        private volatile Runnable ended;
        private State state = State.WORKING;
        private long since = System.nanoTime();

        Agent(Grant grant, Runnable ended) throws IOException {
            this.grant = grant;
            this.ended = ended;
            process = command.standBy(line -> heard(this, line), () -> gone(this));
        }
    }

    WarmAgents(AgentCommand command) {
        this.command = command;
    }

    /** Gives the attempt to a free agent or a new one. {@code ended} is called if its process ends. */
    synchronized ChildProcess start(Grant grant, Runnable ended) throws IOException {
        Optional<Agent> free = awaitFree();
        Agent agent = free.isPresent() ? free.get() : new Agent(grant, ended);
        if (free.isEmpty()) {
            agents.add(agent);
        }
        agent.grant = grant;
        agent.ended = ended;
        agent.state = State.WORKING;
        agent.process.tell(command.tokens().sign(grant));
        return agent.process;
    }

    /**
     * Returns whether the process has finished this attempt's work, and so need not be stopped. If not, it is never
     * reused.
     */
    synchronized boolean release(ChildProcess process, Grant grant) {
        agents.removeIf(agent -> agent.process == process && agent.grant.equals(grant) && agent.state == State.WORKING);
        return agents.stream().anyMatch(agent -> agent.process == process);
    }

    synchronized List<ChildProcess> processes() {
        return agents.stream().map(agent -> agent.process).toList();
    }

    /** Returns the most recently used free agent, so that the surplus from a burst times out. */
    private Optional<Agent> awaitFree() {
        while (true) {
            Optional<Agent> idle = latest(State.IDLE);
            long patience = latest(State.REPORTING)
                    .map(agent -> agent.since + REPORT_TIMEOUT.toNanos() - System.nanoTime())
                    .orElse(0L);
            if (idle.isPresent() || patience <= 0) {
                return idle;
            }
            try {
                TimeUnit.NANOSECONDS.timedWait(this, patience);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                return Optional.empty();
            }
        }
    }

    private Optional<Agent> latest(State state) {
        return agents.stream()
                .filter(agent -> agent.state == state)
                .max(Comparator.comparingLong(agent -> agent.since));
    }

    /** Returns whether the line was a protocol message rather than output. */
    private synchronized boolean heard(Agent agent, String line) {
        boolean idle = line.equals(AgentProtocol.STANDING_BY);
        if (!idle && !line.equals(AgentProtocol.REPORTING)) {
            return false;
        }
        long now = System.nanoTime();
        agent.state = idle ? State.IDLE : State.REPORTING;
        agent.since = now;
        if (idle) {
            notifyAll();
            CompletableFuture.delayedExecutor(IDLE_TIMEOUT.toSeconds(), TimeUnit.SECONDS, Runnable::run)
                    .execute(() -> retire(agent, now));
        }
        return true;
    }

    private synchronized void retire(Agent agent, long idleSince) {
        if (agent.state == State.IDLE && agent.since == idleSince) {
            agents.remove(agent);
            agent.process.stop();
        }
    }

    private void gone(Agent agent) {
        synchronized (this) {
            agents.remove(agent);
            notifyAll();
        }
        agent.ended.run();
    }
}
