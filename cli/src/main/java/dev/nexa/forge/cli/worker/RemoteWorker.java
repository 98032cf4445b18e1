package dev.nexa.forge.cli.worker;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.protocol.WorkerProtocol;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Takes jobs one after another until it is told to stop, or has done or waited enough. */
final class RemoteWorker {
    private final WorkerRegistration registration;
    private final AgentRetries tries;
    private final PollOptions pace;
    private final AtomicInteger signals = new AtomicInteger();

    /** {@code idleTimeout} is absent for a worker that waits forever. */
    record PollOptions(
            Duration poll, boolean once, @Nullable Duration idleTimeout) {}

    RemoteWorker(WorkerRegistration registration, AgentRetries tries, PollOptions pace) {
        this.registration = registration;
        this.tries = tries;
        this.pace = pace;
    }

    /** Returns the exit code, which is about the worker and not about how its jobs went. */
    int run() throws IOException, InterruptedException {
        try {
            long idleSince = System.nanoTime();
            while (signals.get() == 0) {
                Duration left = pace.idleTimeout() == null
                        ? pace.poll()
                        : pace.idleTimeout().minusNanos(System.nanoTime() - idleSince);
                if (left.isNegative()) {
                    if (!registration.registered()) {
                        throw new IOException("gave up: the server never answered");
                    }
                    System.err.println("No job came in time");
                    break;
                }
                Optional<WorkerProtocol.NextJob> job = registration.next(Collections.min(List.of(left, pace.poll())));
                if (job.isPresent()) {
                    work(job.get());
                    if (pace.once()) {
                        break;
                    }
                    idleSince = System.nanoTime();
                }
            }
            return 0;
        } finally {
            registration.leave();
        }
    }

    void signalled() {
        if (signals.incrementAndGet() == 1) {
            System.err.println("Draining: no new job is taken. Signal again to hand back the one in hand.");
            registration.drain();
        } else {
            tries.abandon();
        }
    }

    private void work(WorkerProtocol.NextJob job) throws InterruptedException {
        if (pace.once()) {
            // Draining first keeps the server from assigning another job just before we leave.
            registration.drain();
        }
        System.err.println("Working on " + job.jobId() + ", attempt " + job.attempt());
        Optional<AgentRetries.Crash> crash = tries.run(requireNonNull(job.agent()));
        if (crash.isPresent()) {
            registration.reportFailure(job, crash.get().cause(), crash.get().retryable());
        }
        System.err.println(
                signals.get() > 1
                        ? "Handing back " + job.jobId()
                        : crash.map(failure -> job.jobId() + " failed: " + failure.cause())
                                .orElse("Done with " + job.jobId()));
    }
}
