package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.function.Function;

/**
 * Shows work until it ends. A restarted server resumes the work, so a temporary loss of the connection is tolerated.
 */
final class ProgressFollower {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(250);
    private static final Duration SERVER_TIMEOUT = Duration.ofMinutes(2);

    private interface Poll<T> {
        T again() throws IOException, InterruptedException;
    }

    private ProgressFollower() {}

    static RunView run(ForgeClient client, String id) throws IOException, InterruptedException {
        return untilEnded(() -> client.run(id), run -> run);
    }

    static JobView job(ForgeClient client, String id) throws IOException, InterruptedException {
        JobView job = untilEnded(() -> client.job(id), ProgressFollower::asRun);
        String handler = job.handlerId();
        if (handler != null) {
            // A server that lasts for this command must not stop before the handler has run.
            JobView unused = untilEnded(() -> appeared(client, handler), ProgressFollower::asRun);
        }
        return job;
    }

    private static JobView appeared(ForgeClient client, String id) throws IOException, InterruptedException {
        try {
            return client.job(id);
        } catch (ForgeApiException e) {
            throw e.status() == HttpURLConnection.HTTP_NOT_FOUND ? new IOException(id + " has not been created", e) : e;
        }
    }

    /** A job on its own is shown as a run of one step. */
    static RunView asRun(JobView job) {
        return new RunView(
                requireNonNull(job.jobId()),
                job.jobType(),
                job.status(),
                job.error(),
                job.costUsd(),
                requireNonNull(job.createdAt()),
                job.completedAt(),
                Map.of(requireNonNullElse(job.part(), job.jobType()), job));
    }

    private static <T> T untilEnded(Poll<T> look, Function<T, RunView> shown) throws IOException, InterruptedException {
        LiveProgress progress = new LiveProgress(System.err, Boolean.getBoolean("forge.terminal"), Clock.systemUTC());
        Instant lastHeard = Instant.now();
        while (true) {
            try {
                T work = look.again();
                lastHeard = Instant.now();
                progress.show(shown.apply(work));
                if (shown.apply(work).phase().ended()) {
                    return work;
                }
            } catch (IOException e) {
                boolean refused =
                        e instanceof ForgeApiException refusal && refusal.status() < 500 && refusal.status() != 429;
                if (refused || Instant.now().isAfter(lastHeard.plus(SERVER_TIMEOUT))) {
                    throw e;
                }
            }
            Thread.sleep(POLL_INTERVAL.toMillis());
        }
    }
}
