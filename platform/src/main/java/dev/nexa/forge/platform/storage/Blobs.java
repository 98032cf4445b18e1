package dev.nexa.forge.platform.storage;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.sources.S3Location;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/** Bytes under keys: a directory or a bucket. Keys use forward slashes, and a folder is a key without a final one. */
public interface Blobs {
    /** This stands for the size of a stream whose length is not known in advance. */
    long UNKNOWN_SIZE = -1;

    /** Writes the blob atomically. */
    void put(String key, InputStream content, long bytes) throws IOException;

    /** Opens it, or throws {@link NoSuchFileException}. */
    InputStream open(String key) throws IOException;

    /** Returns the size of everything in a folder, by path within it. */
    Map<String, Long> list(String folder) throws IOException;

    void delete(String key) throws IOException;

    default void deleteFolder(String folder) throws IOException {
        ConcurrentWrites.forEach(list(folder).keySet(), path -> delete(folder + "/" + path));
    }

    /** Returns the staging key for what is to become this folder. */
    String staging(String folder);

    /** Makes a folder of what was written in its staging place. */
    void publish(String folder) throws IOException;

    /** Removes the temporary files, staging places and parts that nothing has written to since then, and counts them. */
    int dropUnfinished(Instant since) throws IOException;

    String uri(String key);

    /** Returns the bucket and the prefix that these blobs take up, if they are in S3. */
    Optional<S3Location> location();

    /** Returns presigned URLs for machines without credentials, if the store has them. */
    Optional<PresignedUrls> links();

    /** Returns the presigned URLs, for a request that only such a store can have received. */
    default PresignedUrls requireLinks() {
        return links().orElseThrow(() -> new IllegalArgumentException("this store takes no uploads in parts"));
    }

    /** Returns the buckets that the platform's credentials reach. */
    Buckets buckets();

    default void putJson(String key, Object value) throws IOException {
        byte[] bytes = Json.SNAKE.writerWithDefaultPrettyPrinter().writeValueAsBytes(value);
        put(key, new ByteArrayInputStream(bytes), bytes.length);
    }

    default <T> Optional<T> findJson(String key, Class<T> type) throws IOException {
        try (InputStream in = open(key)) {
            return Optional.of(Json.SNAKE.readValue(in, type));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }
}
