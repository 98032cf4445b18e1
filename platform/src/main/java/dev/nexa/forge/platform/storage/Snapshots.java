package dev.nexa.forge.platform.storage;

import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;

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
        Set<String> paths = blobs.list(folder(done.tenant())).keySet();
        for (String key :
                paths.stream().map(path -> path.split("/", 2)[0]).distinct().toList()) {
            Key work = new Key(done.tenant(), key);
            if (work.equals(done) || isOld(work)) {
                blobs.delete(work.path(STATE));
                blobs.delete(work.path(SAVED_AT));
            }
        }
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
