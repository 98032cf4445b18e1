package dev.nexa.forge.steps.models;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A Python package index, read through its simple repository API. */
final class PackageIndex {
    private static final Pattern ADDRESS = Pattern.compile("(https?://)(?:([^/]*)@)?([^/@]+.*?)/*");
    private static final Pattern LINK = Pattern.compile("(?i)href\\s*=\\s*[\"']([^\"']+)[\"']");
    private static final int TIMEOUT_MILLIS = 120_000;
    private static final int MAX_REDIRECTS = 10;

    interface Listener {
        /** The total is 0 where the server does not give it. */
        void received(long bytes, long total);
    }

    /** This URI has no credentials, so it is safe to show in messages. */
    private final URI root;

    private final @Nullable String authorization;

    PackageIndex(String address) throws IOException {
        Matcher parts = ADDRESS.matcher(address);
        if (!parts.matches()) {
            throw new IOException("pip's index is not an http or https address");
        }
        try {
            root = new URI(parts.group(1) + parts.group(3) + "/");
            authorization = parts.group(2) == null ? null : basic(parts.group(2));
        } catch (URISyntaxException | IllegalArgumentException e) {
            // The cause is left out, as it quotes the address.
            throw new IOException("pip's index is not a valid address");
        }
    }

    /** Picks the release's wheel that the index lists with this hash, or else its first wheel. */
    URI findWheel(String name, String version, @Nullable String sha256) throws IOException {
        String project = name.toLowerCase(Locale.ROOT).replaceAll("[-_.]+", "-");
        String prefix = project.replace('-', '_') + "-" + version + "-";
        HttpURLConnection page = open(root.resolve(project + "/"));
        try (InputStream body = page.getInputStream()) {
            URI base = URI.create(page.getURL().toString());
            List<String> wheels = LINK.matcher(new String(body.readAllBytes(), StandardCharsets.UTF_8))
                    .results()
                    .map(link -> link.group(1).replace("&amp;", "&"))
                    .filter(link -> isWheel(link, prefix))
                    .toList();
            return wheels.stream()
                    .filter(link -> link.endsWith("#sha256=" + sha256))
                    .findFirst()
                    .or(() -> wheels.stream().findFirst())
                    .map(base::resolve)
                    .orElseThrow(() -> new IOException("%s lists no wheel of %s %s".formatted(root, name, version)));
        }
    }

    void download(URI address, Path file, Listener listener) throws IOException {
        HttpURLConnection connection = open(address);
        long total = Math.max(0, connection.getContentLengthLong());
        long done = 0;
        try (InputStream in = connection.getInputStream();
                OutputStream out = Files.newOutputStream(file)) {
            byte[] buffer = new byte[1 << 16];
            for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
                out.write(buffer, 0, count);
                done += count;
                listener.received(done, total);
            }
        }
        if (done < total) {
            throw new IOException("the download broke off after %d of %d bytes".formatted(done, total));
        }
    }

    private static boolean isWheel(String link, String prefix) {
        String path = link.replaceFirst("[?#].*", "");
        String file = path.substring(path.lastIndexOf('/') + 1).toLowerCase(Locale.ROOT);
        return file.startsWith(prefix) && file.endsWith(".whl");
    }

    /** Follows redirects itself, so that the credentials go to the index and to no other server. */
    private HttpURLConnection open(URI first) throws IOException {
        URI address = first;
        for (int hop = 0; hop <= MAX_REDIRECTS; hop++) {
            if (!(address.toURL().openConnection() instanceof HttpURLConnection connection)) {
                throw new IOException("the index links to an address that is not http or https");
            }
            connection.setInstanceFollowRedirects(false);
            connection.setConnectTimeout(TIMEOUT_MILLIS);
            connection.setReadTimeout(TIMEOUT_MILLIS);
            connection.setRequestProperty("Accept", "text/html, */*;q=0.1");
            if (authorization != null && sameOrigin(address)) {
                connection.setRequestProperty("Authorization", authorization);
            }
            int status = status(connection);
            if (status == HttpURLConnection.HTTP_OK) {
                return connection;
            }
            String location = connection.getHeaderField("Location");
            connection.disconnect();
            if (status / 100 != 3 || location == null) {
                throw new IOException("%s answered %d for %s".formatted(address.getHost(), status, address.getPath()));
            }
            address = address.resolve(location);
        }
        throw new IOException(root + " redirects without end");
    }

    private static int status(HttpURLConnection connection) throws IOException {
        try {
            return connection.getResponseCode();
        } catch (IOException e) {
            throw new IOException(
                    "%s cannot be reached (%s)".formatted(connection.getURL().getHost(), e.getMessage()), e);
        }
    }

    private boolean sameOrigin(URI address) {
        return root.getScheme().equals(address.getScheme())
                && root.getAuthority().equals(address.getAuthority());
    }

    private static String basic(String userInfo) {
        String pair = userInfo.contains(":") ? userInfo : userInfo + ":";
        // In a URL's user info, a plus sign is literal and does not mean a space.
        String decoded = URLDecoder.decode(pair.replace("+", "%2B"), StandardCharsets.UTF_8);
        return "Basic " + Base64.getEncoder().encodeToString(decoded.getBytes(StandardCharsets.UTF_8));
    }
}
