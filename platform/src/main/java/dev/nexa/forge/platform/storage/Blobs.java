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
    /** In place of a size that only the end of the stream will tell. */
    long UNKNOWN_SIZE = -1;

    /** Writes the whole of it or nothing. */
    void put(String key, InputStream content, long bytes) throws IOException;

    /** Opens it, or throws {@link NoSuchFileException}. */
    InputStream open(String key) throws IOException;

    /** The size of everything in a folder, by path within it. */
    Map<String, Long> list(String folder) throws IOException;

    void delete(String key) throws IOException;

    /** Where to write what is to become this folder. */
    String staging(String folder);

    /** Makes a folder of what was written in its staging place. */
    void publish(String folder) throws IOException;

    /** Removes the temporary files, staging places and parts that nothing has written to since then, and counts them. */
    int dropUnfinished(Instant since) throws IOException;

    String uri(String key);

    /** The bucket and the prefix that these blobs take up, if they are in S3. */
    Optional<S3Location> location();

    /** Links with which a machine that holds no credentials moves these blobs' bytes, if there are such. */
    Optional<PresignedUrls> links();

    /** For what only a store with links can have been asked for. */
    default PresignedUrls requireLinks() {
        return links().orElseThrow(() -> new IllegalArgumentException("this store takes no uploads in parts"));
    }

    /** The buckets that the platform's credentials reach. */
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
