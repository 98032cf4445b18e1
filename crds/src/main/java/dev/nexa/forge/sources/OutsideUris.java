package dev.nexa.forge.sources;

import dev.nexa.forge.hashes.Sha256;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Optional;

/** The forms of the URIs that Forge copies from. Whether a tenant may read one is for {@link Sources} to say. */
public final class OutsideUris {
    private static final int MAX_PORT = 65_535;
    private static final int MAX_BASE_LENGTH = 500;

    private OutsideUris() {}

    public static Optional<String> problem(String uri) {
        try {
            if (uri.startsWith(S3Location.SCHEME)) {
                S3Location unused = S3Location.parse(uri);
            } else if (uri.startsWith(HubLocation.SCHEME)) {
                HubLocation unused = HubLocation.parse(uri);
            } else {
                URI unused = web(uri);
            }
            return Optional.empty();
        } catch (IllegalArgumentException e) {
            return Optional.of("cannot read '" + shown(uri) + "': " + e.getMessage());
        }
    }

    /** Parses an HTTP URL, or throws {@link IllegalArgumentException} with the cause. */
    public static URI web(String text) {
        if (!isWeb(text)) {
            throw new IllegalArgumentException("Forge reads s3://, https:// and sample:// URIs, and datasets at hf://");
        }
        URI uri;
        try {
            uri = new URI(text);
        } catch (URISyntaxException e) {
            throw new IllegalArgumentException("it is not a URL (" + e.getReason() + ")", e);
        }
        if (uri.getHost() == null || uri.getPort() > MAX_PORT) {
            throw new IllegalArgumentException("it has no valid host and port");
        }
        if (uri.getRawUserInfo() != null) {
            throw new IllegalArgumentException("a URL cannot hold a user name or a password");
        }
        return uri;
    }

    /** Validates a field that holds a server's address. */
    public static void requireHttp(String text) {
        try {
            if (!isWeb(text)) {
                throw new IllegalArgumentException("it must start with https:// or http://");
            }
            URI unused = web(text);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("cannot use '" + shown(text) + "': " + e.getMessage(), e);
        }
    }

    /** Validates a server's address to which Forge adds paths. */
    public static void requireBase(String text) {
        requireHttp(text);
        if (text.length() > MAX_BASE_LENGTH || text.contains("?") || text.contains("#")) {
            throw new IllegalArgumentException(
                    "a server's URL may have at most " + MAX_BASE_LENGTH + " characters, and no query or fragment");
        }
    }

    /** Formats a URI for messages and manifests. A query often holds a signature, so a hash replaces it. */
    public static String shown(String uri) {
        if (!isWeb(uri)) {
            return uri;
        }
        String[] parts = uri.replaceFirst("^(https?://)[^/?]*@", "$1").split("\\?", 2);
        return parts.length == 1
                ? parts[0]
                : parts[0] + "?hidden-" + Sha256.of(parts[1]).substring(0, 12);
    }

    private static boolean isWeb(String uri) {
        return uri.startsWith("https://") || uri.startsWith("http://");
    }
}
