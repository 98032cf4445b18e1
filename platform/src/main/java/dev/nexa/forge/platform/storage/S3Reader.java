package dev.nexa.forge.platform.storage;

import dev.nexa.forge.sources.S3Location;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;

/** Reads objects in any bucket. */
public final class S3Reader {
    /** A download that has begun may go on for longer. */
    private static final Duration LINK_TTL = Duration.ofMinutes(15);

    private final S3Connection connection;

    /**
     * One object, or the objects under a prefix.
     *
     * @param sizes by path: an object's own name, or what follows the prefix
     */
    public record Contents(S3Location location, boolean singleFile, Map<String, Long> sizes) {
        public S3Location locate(String path) {
            return singleFile ? location : location.resolve(path);
        }
    }

    S3Reader(S3Connection connection) {
        this.connection = connection;
    }

    /**
     * Returns the object with this key, or else what lies below it. A URI that ends in a slash always means the latter.
     */
    public Contents find(String uri, int maxFiles) throws IOException {
        S3Location location = S3Location.parse(uri);
        if (!uri.endsWith("/") && !location.key().isEmpty()) {
            try {
                long bytes = size(location);
                String name = location.key().substring(location.key().lastIndexOf('/') + 1);
                return new Contents(location, true, Map.of(name, bytes));
            } catch (NoSuchFileException e) {
                // It may be a prefix.
            }
        }
        Map<String, Long> sizes = list(location, maxFiles + 1L);
        if (sizes.isEmpty()) {
            throw new RefusedException("there is no object at or under " + location);
        }
        if (sizes.size() > maxFiles) {
            throw new RefusedException(location + " holds more than " + maxFiles + " objects");
        }
        return new Contents(location, false, sizes);
    }

    /** Reading fails, rather than ends early, if the connection is lost. */
    public InputStream open(S3Location object) throws IOException {
        ResponseInputStream<GetObjectResponse> in = connection.call(
                object, s3 -> s3.getObject(get -> get.bucket(object.bucket()).key(object.key())));
        Long bytes = in.response().contentLength();
        return bytes == null ? in : new LengthCheckedInputStream(in, bytes, object.toString());
    }

    public URI link(S3Location object) throws IOException {
        return URI.create(connection.sign(
                object,
                signer -> signer.presignGetObject(link -> link.signatureDuration(LINK_TTL)
                        .getObjectRequest(get -> get.bucket(object.bucket()).key(object.key())))));
    }

    long size(S3Location object) throws IOException {
        return connection.call(
                object,
                s3 -> s3.headObject(head -> head.bucket(object.bucket()).key(object.key()))
                        .contentLength());
    }

    Map<String, Long> list(S3Location folder, long maxFiles) throws IOException {
        return connection.call(folder, s3 -> {
            Map<String, Long> sizes = new TreeMap<>();
            s3.listObjectsV2Paginator(list -> list.bucket(folder.bucket()).prefix(folder.prefix())).contents().stream()
                    // Consoles and some servers mark a folder with an empty object.
                    .filter(object -> !object.key().endsWith("/"))
                    .limit(maxFiles)
                    .forEach(object ->
                            sizes.put(object.key().substring(folder.prefix().length()), object.size()));
            return sizes;
        });
    }
}
