package dev.nexa.forge.agent;

import dev.nexa.forge.hashes.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.Map;
import java.util.function.LongConsumer;

/** Fetches one file from the API server, or from the presigned URL that it redirects to. */
record Download(ApiClient server, String route, Path target, LongConsumer progress) {
    private static final int BUFFER = 1 << 16;
    private static final int TEMPORARY_REDIRECT = 307;

    /** Without a Content-Length, a truncated body looks complete. If it is short every time, the file has changed. */
    private static final int MAX_SHORT_BODIES = 3;

    private sealed interface Answer {}

    private record Saved(String sha256) implements Answer {}

    private record Redirect(PresignedUrl link) implements Answer {}

    /** Returns the hash of the downloaded bytes. */
    String run(long bytes) throws IOException, InterruptedException {
        Files.deleteIfExists(target);
        return complete(bytes, false);
    }

    /** Downloads an immutable file, resuming an earlier partial download and any interruption of this one. */
    String resume(long bytes) throws IOException, InterruptedException {
        if (Files.exists(target) && Files.size(target) == bytes) {
            return Sha256.of(target);
        }
        if (present() > bytes) {
            Files.delete(target);
        }
        return complete(bytes, true);
    }

    private String complete(long bytes, boolean resuming) throws IOException, InterruptedException {
        String hash = fetch(resuming);
        for (int tries = 1; tries < MAX_SHORT_BODIES && Files.size(target) < bytes; tries++) {
            hash = fetch(resuming);
        }
        return hash;
    }

    private long present() throws IOException {
        return Files.exists(target) ? Files.size(target) : 0;
    }

    private Map<String, String> range(boolean resuming) throws IOException {
        return resuming && present() > 0 ? Map.of("Range", "bytes=" + present() + "-") : Map.of();
    }

    private String fetch(boolean resuming) throws PresignedUrl.Refused, InterruptedException {
        S3RetryPolicy retries = new S3RetryPolicy();
        while (true) {
            // Each try requests a new link, because links expire.
            Answer answer = server.call("GET", route, connection -> {
                range(resuming).forEach(connection::setRequestProperty);
                return receive(connection);
            });
            if (answer instanceof Saved saved) {
                return saved.sha256();
            }
            try {
                return ((Redirect) answer)
                        .link()
                        .get(range(resuming), connection -> save(connection, connection.getInputStream()));
            } catch (IOException e) {
                retries.pauseAfter(e);
            }
        }
    }

    private Answer receive(HttpURLConnection connection) throws IOException {
        if (connection.getResponseCode() != TEMPORARY_REDIRECT) {
            return new Saved(save(connection, ApiClient.answer(connection)));
        }
        connection.getInputStream().close();
        return new Redirect(new PresignedUrl(connection.getHeaderField("Location")));
    }

    private String save(HttpURLConnection connection, InputStream body) throws IOException {
        MessageDigest digest = Sha256.digest();
        // A server that does not support ranges sends the whole file again.
        boolean rest = connection.getResponseCode() == HttpURLConnection.HTTP_PARTIAL;
        long before = rest ? present() : 0;
        if (rest) {
            try (InputStream earlier = new DigestInputStream(Files.newInputStream(target), digest)) {
                earlier.transferTo(OutputStream.nullOutputStream());
            }
        }
        long received = 0;
        try (body;
                OutputStream out = Files.newOutputStream(
                        target,
                        StandardOpenOption.CREATE,
                        rest ? StandardOpenOption.APPEND : StandardOpenOption.TRUNCATE_EXISTING)) {
            byte[] buffer = new byte[BUFFER];
            for (int count = body.read(buffer); count >= 0; count = body.read(buffer)) {
                digest.update(buffer, 0, count);
                write(out, buffer, count);
                received += count;
                progress.accept(before + received);
            }
        } catch (FileSystemException e) {
            throw new UncheckedIOException(e);
        }
        if (received < connection.getContentLengthLong()) {
            throw new IOException("the download was cut short");
        }
        return Sha256.hex(digest);
    }

    /**
     * Local disk errors are unchecked here. Otherwise they would be mistaken for network errors and retried forever.
     */
    private static void write(OutputStream out, byte[] buffer, int count) {
        try {
            out.write(buffer, 0, count);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
