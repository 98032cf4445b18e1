package dev.nexa.forge.platform.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.sources.S3Location;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.NoSuchFileException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import software.amazon.awssdk.services.s3.model.BucketAlreadyOwnedByYouException;
import software.amazon.awssdk.services.s3.model.MultipartUpload;
import software.amazon.awssdk.services.s3.model.NoSuchBucketException;

/** Blobs as objects under a prefix. S3 has no rename, so a folder is staged where it will stay. */
final class S3Blobs implements Blobs, PresignedUrls {
    private static final int MAX_KEY_BYTES = 1024;

    private static final Pattern IN_PARTS = Pattern.compile("(" + ArtifactRef.FOLDERS + "|[^/]+/snapshots)/.+");

    private final Buckets buckets;
    private final S3Location root;
    private volatile boolean bucketExists;

    S3Blobs(Buckets buckets, S3Location root) {
        this.buckets = buckets;
        this.root = root;
    }

    @Override
    public void put(String key, InputStream content, long bytes) throws IOException {
        writer(key).write(content, bytes);
    }

    @Override
    public InputStream open(String key) throws IOException {
        return new S3Reader(connection()).open(root.resolve(key));
    }

    @Override
    public Map<String, Long> list(String folder) throws IOException {
        return new S3Reader(connection()).list(root.resolve(folder), Long.MAX_VALUE);
    }

    @Override
    public void delete(String key) throws IOException {
        S3Location object = root.resolve(key);
        connection()
                .call(
                        object,
                        s3 -> s3.deleteObject(
                                delete -> delete.bucket(object.bucket()).key(object.key())));
    }

    @Override
    public String staging(String folder) {
        return folder;
    }

    @Override
    public void publish(String folder) {}

    /** The bucket may hold more than the store, so only parts for the keys of artifacts and snapshots are dropped. */
    @Override
    public int dropUnfinished(Instant since) throws IOException {
        List<MultipartUpload> uploads = connection()
                .call(
                        root,
                        s3 -> s3
                                .listMultipartUploadsPaginator(
                                        list -> list.bucket(root.bucket()).prefix(root.prefix()))
                                .uploads()
                                .stream()
                                .toList());
        int dropped = 0;
        for (MultipartUpload upload : uploads) {
            String key = upload.key().substring(root.prefix().length());
            if (upload.initiated().isBefore(since) && IN_PARTS.matcher(key).matches()) {
                abandon(key, upload.uploadId());
                dropped++;
            }
        }
        return dropped;
    }

    @Override
    public String uri(String key) {
        return root.resolve(key).toString();
    }

    @Override
    public Optional<S3Location> location() {
        return Optional.of(root);
    }

    @Override
    public Optional<PresignedUrls> links() {
        return Optional.of(this);
    }

    @Override
    public Buckets buckets() {
        return buckets;
    }

    @Override
    public URI download(String key) throws IOException {
        return buckets.reader().link(root.resolve(key));
    }

    @Override
    public UploadPlan upload(String key, long bytes) throws IOException {
        return writer(key).plan(bytes);
    }

    @Override
    public void join(String key, String uploadId, List<String> etags) throws IOException {
        try {
            writer(key).join(uploadId, etags);
        } catch (NoSuchFileException e) {
            // The answer to an earlier call was lost. If the parts were dropped instead, the commit will miss the file.
        }
    }

    @Override
    public void abandon(String key, String uploadId) throws IOException {
        try {
            writer(key).abandon(uploadId);
        } catch (NoSuchFileException e) {
            // It was joined or dropped before.
        }
    }

    private S3Writer writer(String key) throws IOException {
        S3Location object = root.resolve(key);
        if (object.key().getBytes(UTF_8).length > MAX_KEY_BYTES) {
            throw new IllegalArgumentException(object + " is longer than the " + MAX_KEY_BYTES + " bytes of an S3 key");
        }
        return new S3Writer(connection(), object);
    }

    private S3Connection connection() throws IOException {
        S3Connection connection = buckets.connection();
        if (!bucketExists) {
            if (isBucketMissing(connection)) {
                createBucket(connection);
            }
            bucketExists = true;
        }
        return connection;
    }

    /** Uses a listing, because a policy may allow nothing outside the prefix, and an error to HEAD gives no cause. */
    private boolean isBucketMissing(S3Connection connection) throws IOException {
        return connection.call(root, s3 -> {
            try {
                s3.listObjectsV2(
                        list -> list.bucket(root.bucket()).prefix(root.prefix()).maxKeys(1));
                return false;
            } catch (NoSuchBucketException e) {
                return true;
            }
        });
    }

    private void createBucket(S3Connection connection) throws IOException {
        try {
            connection.call(root, s3 -> s3.createBucket(create -> create.bucket(root.bucket())));
        } catch (RefusedException e) {
            // The operator and the API server start together, and either may come first.
            if (!(e.getCause() instanceof BucketAlreadyOwnedByYouException)) {
                throw new RefusedException(
                        "there is no bucket " + root.bucket() + ", and Forge cannot create it: " + e.getMessage(), e);
            }
        }
    }
}
