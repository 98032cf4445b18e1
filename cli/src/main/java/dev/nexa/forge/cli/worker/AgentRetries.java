package dev.nexa.forge.cli.worker;

import dev.nexa.forge.local.runtime.ChildProcess;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.WorkerProtocol;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Runs Forge's agent on an attempt, in a fresh process for each try. */
final class AgentRetries {
    private static final int KILLED = 128;
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(1);
    private static final int MAX_DOUBLINGS = 5;

    private final List<String> agent;
    private final String server;
    private final Path work;
    private final int retries;
    private final CompletableFuture<Boolean> abandoned = new CompletableFuture<>();

    /** An attempt that ended without a report. It is retryable on another machine if it was killed here. */
    record Crash(String cause, boolean retryable) {}

    AgentRetries(List<String> agent, String server, Path work, int retries) {
        this.agent = agent;
        this.server = server;
        this.work = work;
        this.retries = retries;
    }

    /** Returns when the agent has reported, the attempt is over, no try is left, or {@link #abandon} is called. */
    Optional<Crash> run(WorkerProtocol.Handover handover) throws InterruptedException {
        for (int number = 0; !abandoned.isDone(); number++) {
            Optional<Crash> crash;
            try {
                crash = once(handover, number);
            } catch (IOException e) {
                crash = Optional.of(new Crash("cannot start the agent: " + e.getMessage(), true));
            }
            if (crash.isEmpty() || number == retries) {
                return crash;
            }
            System.err.println("Try " + (number + 1) + " of " + (retries + 1) + " failed: "
                    + crash.get().cause());
            abandoned
                    .copy()
                    .completeOnTimeout(
                            false, INITIAL_BACKOFF.toSeconds() << Math.min(number, MAX_DOUBLINGS), TimeUnit.SECONDS)
                    .join();
        }
        return Optional.empty();
    }

    /** Kills the agent and all that it started. */
    void abandon() {
        abandoned.complete(true);
    }

    private Optional<Crash> once(WorkerProtocol.Handover handover, int number) throws IOException {
        CompletableFuture<Boolean> ended = new CompletableFuture<>();
        ChildProcess process = new ChildProcess(
                Stream.concat(agent.stream(), Stream.of("attempt")).toList(),
                Map.of(
                        AgentProtocol.SERVER_VARIABLE, server,
                        AgentProtocol.TOKEN_VARIABLE, handover.token(),
                        AgentProtocol.ID_VARIABLE, handover.agentId(),
                        WorkerProtocol.TRY_VARIABLE, String.valueOf(number),
                        WorkerProtocol.RETRIES_VARIABLE, String.valueOf(retries)),
                Files.createTempDirectory(Files.createDirectories(work), "attempt-"),
                () -> ended.complete(true));
        CompletableFuture.anyOf(ended, abandoned).join();
        process.stop();
        process.awaitEnd();
        if (!abandoned.isDone() && process.exitCode() == WorkerProtocol.ATTEMPT_OVER) {
            System.err.println("Stopped, and nothing more of it counts: " + process.lastOutput());
        }
        if (abandoned.isDone() || process.exitCode() == 0 || process.exitCode() == WorkerProtocol.ATTEMPT_OVER) {
            return Optional.empty();
        }
        int code = process.exitCode();
        if (code == WorkerProtocol.TRY_AGAIN) {
            return Optional.of(new Crash(process.lastOutput(), true));
        }
        String ending = code > KILLED ? "was killed by signal " + (code - KILLED) : "exited with code " + code;
        return Optional.of(new Crash(("the agent " + ending + "\n" + process.lastOutput()).strip(), code > KILLED));
    }
}
