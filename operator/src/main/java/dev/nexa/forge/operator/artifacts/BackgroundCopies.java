package dev.nexa.forge.operator.artifacts;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.sources.OutsideUris;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs copies in the background, so that a large one does not block the reconciler, and counts their retries. */
final class BackgroundCopies {
    private static final Logger LOG = LoggerFactory.getLogger(BackgroundCopies.class);
    private static final int MAX_CONCURRENCY = 4;
    private static final int MAX_TRIES = 5;
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(2);

    private final Copier copier;
    private final ReconcileQueue wakeups;
    private final Clock clock;
    private final ThreadPoolExecutor threads;
    private final Set<ResourceKey> running = new HashSet<>();
    private final Map<ResourceKey, Failure> failures = new HashMap<>();

    /**
     * Unless it has failed permanently, the Artifact is woken when the copy ends, or is due again at {@code nextTry}.
     */
    record State(boolean failed, String message, @Nullable Instant nextTry) {}

    private record Failure(String uid, int tries, State state) {}

    BackgroundCopies(Copier copier, ReconcileQueue wakeups, Clock clock) {
        this.copier = copier;
        this.wakeups = wakeups;
        this.clock = clock;
        threads = new ThreadPoolExecutor(
                MAX_CONCURRENCY, MAX_CONCURRENCY, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), task -> {
                    // A copy that a stop cuts off is not complete, and the next start makes it again.
                    Thread thread = new Thread(task, "copy-artifact");
                    thread.setDaemon(true);
                    return thread;
                });
        threads.allowCoreThreadTimeOut(true);
    }

    /**
     * Starts an attempt if one is due. A copy for a deleted Artifact of the same name must end first, as both would
     * write to one place.
     */
    synchronized State advance(Artifact artifact) {
        ResourceKey key = ResourceKey.of(artifact);
        Failure last = failures.computeIfPresent(
                key, (same, failure) -> failure.uid().equals(artifact.uid()) ? failure : null);
        if (last != null) {
            Instant due = last.state().nextTry();
            if (due == null || clock.instant().isBefore(due)) {
                return last.state();
            }
        }
        if (running.add(key)) {
            int tries = last == null ? 1 : last.tries() + 1;
            threads.execute(() -> run(artifact, tries));
        }
        return new State(false, "copying " + shown(artifact), null);
    }

    synchronized void forget(ResourceKey key) {
        failures.remove(key);
    }

    private void run(Artifact artifact, int tries) {
        State failure = new State(true, "cannot copy " + shown(artifact) + "; the operator's log has the cause", null);
        try {
            copier.copy(artifact);
            failure = null;
        } catch (Copier.CopyCancelledException e) {
            failure = null;
        } catch (RefusedException | IllegalArgumentException e) {
            failure = new State(true, "cannot copy " + shown(artifact) + ": " + e.getMessage(), null);
        } catch (IOException e) {
            failure = passing(artifact, tries, e);
        } catch (RuntimeException e) {
            LOG.warn("Could not copy {}", ResourceKey.of(artifact), e);
            failure = passing(artifact, tries, e);
        } finally {
            end(artifact, tries, failure);
            wakeups.wake(Artifact.class, ResourceKey.of(artifact));
        }
    }

    private State passing(Artifact artifact, int tries, Exception cause) {
        String message = "cannot copy %s (try %d of %d): %s"
                .formatted(shown(artifact), tries, MAX_TRIES, requireNonNullElse(cause.getMessage(), cause));
        return tries == MAX_TRIES
                ? new State(true, message, null)
                : new State(false, message, clock.instant().plus(INITIAL_BACKOFF.multipliedBy(1L << (tries - 1))));
    }

    private synchronized void end(Artifact artifact, int tries, @Nullable State failure) {
        ResourceKey key = ResourceKey.of(artifact);
        running.remove(key);
        if (failure == null) {
            failures.remove(key);
        } else {
            failures.put(key, new Failure(artifact.uid(), tries, failure));
        }
    }

    private static String shown(Artifact artifact) {
        return OutsideUris.shown(artifact.getSpec().uri());
    }
}
