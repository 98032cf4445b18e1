package dev.nexa.forge.cli.worker;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.WorkersClient;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** Registers this machine with the server, sends its heartbeats, and reports when it drains and leaves. */
final class WorkerRegistration {
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(5);
    private static final Duration DEREGISTER_TIMEOUT = Duration.ofSeconds(10);

    private final WorkersClient server;
    private final WorkerProtocol.Registration registration;
    private final Duration interval;
    private final ScheduledExecutorService beats = Executors.newSingleThreadScheduledExecutor();

    private volatile Presence presence = Presence.ONLINE;
    private volatile boolean busy;
    private volatile boolean registered;

    private interface Call<T> {
        T make() throws IOException, InterruptedException;
    }

    WorkerRegistration(WorkersClient server, WorkerProtocol.Registration registration, Duration interval) {
        this.server = server;
        this.registration = registration;
        this.interval = interval;
    }

    boolean registered() {
        return registered;
    }

    private String id() {
        return requireNonNull(registration.workerId());
    }

    /** Returns a job, or nothing if none arrived in time or the server is unreachable. Permanent errors are thrown. */
    Optional<WorkerProtocol.NextJob> next(Duration timeout) throws IOException, InterruptedException {
        busy = false;
        double seconds = Math.min(timeout.toMillis() / 1000.0, WorkerProtocol.MAX_WAIT_SECONDS);
        try {
            if (!registered) {
                register();
            }
            Optional<WorkerProtocol.NextJob> job =
                    asMember(() -> server.nextJob(new WorkerProtocol.Poll(id(), seconds)));
            busy = job.isPresent();
            return job;
        } catch (IOException e) {
            if (lasting(e)) {
                throw e;
            }
            System.err.println(e.getMessage() + "; trying again");
            Thread.sleep(Math.min(timeout.toMillis(), MAX_BACKOFF.toMillis()));
            return Optional.empty();
        }
    }

    /** Reports a failure that the agent could not. If the report is lost, the next poll ends the attempt. */
    void reportFailure(WorkerProtocol.NextJob job, String cause, boolean retryable) throws InterruptedException {
        try {
            server.report(new WorkerProtocol.Outcome(
                    id(),
                    requireNonNull(job.jobId()),
                    Phase.FAILED.label(),
                    job.attempt(),
                    null,
                    cause,
                    retryable,
                    null,
                    null));
        } catch (IOException e) {
            System.err.println("The failure could not be reported: " + e.getMessage());
        }
    }

    /** Tells the server at once, which also ends a request for a job that is waiting there. */
    synchronized void drain() {
        if (presence == Presence.ONLINE) {
            presence = Presence.DRAINING;
            beats.execute(this::beat);
        }
    }

    /** The server requeues any job that is still assigned to this worker. */
    void leave() throws InterruptedException {
        synchronized (this) {
            presence = Presence.OFFLINE;
            beats.execute(this::beat);
            beats.shutdown();
        }
        if (!beats.awaitTermination(DEREGISTER_TIMEOUT.toSeconds(), TimeUnit.SECONDS)) {
            beats.shutdownNow();
        }
    }

    private void register() throws IOException, InterruptedException {
        WorkerProtocol.Standing standing = server.register(registration);
        registered = true;
        // The interval is capped so that a few heartbeats can be lost before the server marks this worker dead.
        long millis = Math.min(
                interval.toMillis(),
                Duration.ofSeconds(standing.timeoutSeconds()).dividedBy(3).toMillis());
        Future<?> unused = beats.scheduleWithFixedDelay(this::beat, 0, millis, TimeUnit.MILLISECONDS);
        WorkerProtocol.Gpu gpu = registration.gpu();
        System.err.println("Registered as " + id() + ", with "
                + (gpu == null ? "no GPU" : gpu.count() + " " + gpu.name())
                + (registration.tags().isEmpty() ? "" : " and the tags " + String.join(", ", registration.tags())));
    }

    /** All heartbeats come from one thread, so that none can overtake the final one. */
    private void beat() {
        if (!registered) {
            return;
        }
        String status = presence != Presence.ONLINE ? presence.label() : busy ? "busy" : "idle";
        WorkerProtocol.Pulse pulse =
                new WorkerProtocol.Pulse(id(), registration.gpu() == null ? null : Gpus.figures(), status);
        try {
            asMember(() -> server.heartbeat(pulse));
        } catch (IOException e) {
            System.err.println("A heartbeat was lost: " + e.getMessage());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Registers again if the server has forgotten this worker. */
    private <T> T asMember(Call<T> call) throws IOException, InterruptedException {
        try {
            return call.make();
        } catch (ForgeApiException e) {
            if (e.status() != HttpURLConnection.HTTP_NOT_FOUND) {
                throw e;
            }
            server.register(registration);
            return call.make();
        }
    }

    private static boolean lasting(IOException failure) {
        int tooManyRequests = 429;
        return failure instanceof ForgeApiException refusal
                && refusal.status() < HttpURLConnection.HTTP_INTERNAL_ERROR
                && refusal.status() != tooManyRequests;
    }
}
