package dev.nexa.forge.platform.storage;

import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The latest state of each unfinished training. It is kept under the work's cache key, so that a later attempt finds
 * it, and so does a new job with the same definition and inputs.
 */
public record Snapshots(Blobs blobs, Clock clock) {
    public static final Duration RETENTION = Duration.ofDays(14);

    private static final String STATE = "state";
    private static final String SAVED_AT = "saved-at.json";

    /** Identifies a training. */
    public record Key(String tenant, String key) {
        private String path(String file) {
            return folder(tenant) + "/" + key + "/" + file;
        }
    }

    public Optional<Long> size(Key work) throws IOException {
        return Optional.ofNullable(
                blobs.list(folder(work.tenant()) + "/" + work.key()).get(STATE));
    }

    public InputStream open(Key work) throws IOException {
        return blobs.open(work.path(STATE));
    }

    public Optional<URI> link(Key work) throws IOException {
        return blobs.links().isEmpty()
                ? Optional.empty()
                : Optional.of(blobs.requireLinks().download(work.path(STATE)));
    }

    /** Replaces the state wholly or not at all, as do the parts of a {@link #plan}. */
    public void put(Key work, InputStream content, long bytes) throws IOException {
        blobs.putJson(work.path(SAVED_AT), clock.instant());
        blobs.put(work.path(STATE), content, bytes);
    }

    public UploadPlan plan(Key work, long bytes) throws IOException {
        blobs.putJson(work.path(SAVED_AT), clock.instant());
        return blobs.links().isEmpty()
                ? UploadPlan.STREAM
                : blobs.requireLinks().upload(work.path(STATE), bytes);
    }

    public void join(Key work, SentParts parts) throws IOException {
        blobs.requireLinks().join(work.path(STATE), parts.uploadId(), parts.etags());
    }

    public void abandon(Key work, SentParts parts) throws IOException {
        blobs.requireLinks().abandon(work.path(STATE), parts.uploadId());
    }

    /** Deletes the snapshot of completed work, and the tenant's others that are older than {@link #RETENTION}. */
    public void forget(Key done) throws IOException {
        delete(done);
        for (Key work : expired(done.tenant())) {
            delete(work);
        }
    }

    public void delete(Key work) throws IOException {
        blobs.delete(work.path(STATE));
        blobs.delete(work.path(SAVED_AT));
    }

    /** Returns the tenant's snapshots that are older than {@link #RETENTION}. */
    public List<Key> expired(String tenant) throws IOException {
        List<Key> old = new ArrayList<>();
        for (String path : blobs.list(folder(tenant)).keySet()) {
            Key work = new Key(tenant, path.split("/", 2)[0]);
            if (!old.contains(work) && isOld(work)) {
                old.add(work);
            }
        }
        return old;
    }

    private boolean isOld(Key work) throws IOException {
        return blobs.findJson(work.path(SAVED_AT), Instant.class)
                .filter(saved -> saved.plus(RETENTION).isBefore(clock.instant()))
                .isPresent();
    }

    private static String folder(String tenant) {
        return tenant + "/snapshots";
    }
}
