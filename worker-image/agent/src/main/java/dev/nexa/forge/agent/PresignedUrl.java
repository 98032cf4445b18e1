package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A presigned URL. Requests to it carry no token, and no message shows more of it than its host. */
final class PresignedUrl {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
    private static final Duration READ_TIMEOUT = Duration.ofMinutes(2);
    private static final Duration PART_TIMEOUT = Duration.ofMinutes(10);
    private static final Pattern ERROR_CODE = Pattern.compile("<Code>(\\w+)</Code>");
    private static final int TOO_MANY_REQUESTS = 429;

    private final URI url;

    /** Thrown when S3 answers with an error status. */
    static final class Refused extends IOException {
        private final int status;

        Refused(int status, String message) {
            super(message);
            this.status = status;
        }

        boolean isMissing() {
            return status == HttpURLConnection.HTTP_NOT_FOUND;
        }
    }

    PresignedUrl(String url) {
        this.url = URI.create(url);
    }

    <T> T get(Map<String, String> headers, ApiClient.Exchange<T> reader) throws IOException {
        HttpURLConnection connection = open("GET");
        headers.forEach(connection::setRequestProperty);
        try {
            requireSuccess(connection);
            return reader.over(connection);
        } catch (IOException e) {
            throw located(e);
        }
    }

    /** Returns the ETag. */
    String put(LocalFile file, long start, long bytes, LongConsumer progress) throws IOException {
        HttpURLConnection connection = open("PUT");
        // Writing to a socket has no timeout of its own.
        CompletableFuture<Boolean> ended =
                new CompletableFuture<Boolean>().completeOnTimeout(false, PART_TIMEOUT.toSeconds(), TimeUnit.SECONDS);
        Future<?> unused = ended.thenAccept(inTime -> {
            if (!inTime) {
                connection.disconnect();
            }
        });
        try {
            file.send(connection, start, bytes, progress);
            requireSuccess(connection);
            connection.getInputStream().close();
            return requireNonNullElse(connection.getHeaderField("ETag"), "");
        } catch (IOException e) {
            throw located(e);
        } finally {
            ended.complete(true);
        }
    }

    private HttpURLConnection open(String method) throws IOException {
        HttpURLConnection connection = (HttpURLConnection) url.toURL().openConnection();
        connection.setRequestMethod(method);
        connection.setConnectTimeout((int) CONNECT_TIMEOUT.toMillis());
        connection.setReadTimeout((int) READ_TIMEOUT.toMillis());
        connection.setInstanceFollowRedirects(false);
        return connection;
    }

    private void requireSuccess(HttpURLConnection connection) throws IOException {
        int status = connection.getResponseCode();
        if (status / 100 == 2) {
            return;
        }
        String code;
        try (InputStream body = requireNonNullElse(connection.getErrorStream(), InputStream.nullInputStream())) {
            Matcher found = ERROR_CODE.matcher(new String(body.readNBytes(8000), UTF_8));
            code = found.find() ? found.group(1) : "";
        }
        String message = ("answered " + status + " " + code).strip();
        boolean passing = status >= HttpURLConnection.HTTP_INTERNAL_ERROR
                || status == TOO_MANY_REQUESTS
                || code.equals("RequestTimeout");
        throw passing ? new IOException(message) : new Refused(status, "S3 at " + url.getAuthority() + " " + message);
    }

    private IOException located(IOException e) {
        return e instanceof Refused ? e : new IOException("S3 at " + url.getAuthority() + ": " + e.getMessage(), e);
    }
}
