package dev.nexa.forge.platform.storage;

import java.net.URI;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How to reach S3.
 *
 * @param wanted whether anything says that there is an S3 to reach
 * @param endpoint null for AWS's own
 * @param keys null for the SDK's default chain
 */
record S3Settings(
        boolean wanted,
        @Nullable URI endpoint,
        String region,
        boolean pathStyle,
        @Nullable Keys keys) {
    private static final String DEFAULT_REGION = "us-east-1";

    static final S3Settings NONE = new S3Settings(false, null, DEFAULT_REGION, false, null);

    record Keys(String id, String secret, @Nullable String sessionToken) {
        @Override
        public String toString() {
            return id;
        }
    }

    static S3Settings read(Map<String, String> environment, boolean holdsStore) {
        String endpoint = value(environment, "FORGE_S3_ENDPOINT");
        if (!holdsStore && endpoint == null && value(environment, "FORGE_S3_REGION") == null) {
            return NONE;
        }
        String source = Stream.of("FORGE_S3_REGION", "AWS_REGION")
                .filter(name -> value(environment, name) != null)
                .findFirst()
                .orElse("AWS_DEFAULT_REGION");
        String region = value(environment, source);
        if (region != null && !region.matches("[A-Za-z0-9-]+")) {
            throw new IllegalArgumentException(source + " must be a name such as eu-west-1, not '" + region + "'");
        }
        String pathStyle = value(environment, "FORGE_S3_PATH_STYLE");
        if (pathStyle != null && !pathStyle.matches("true|false")) {
            throw new IllegalArgumentException("FORGE_S3_PATH_STYLE must be true or false, not '" + pathStyle + "'");
        }
        return new S3Settings(
                true,
                endpoint == null ? null : endpoint(endpoint),
                region == null ? DEFAULT_REGION : region,
                // A server of one's own seldom has a host name for each bucket.
                pathStyle == null ? endpoint != null : Boolean.parseBoolean(pathStyle),
                keys(environment));
    }

    private static URI endpoint(String text) {
        String problem = "FORGE_S3_ENDPOINT must be a URL such as https://host:port, not '" + text + "'";
        URI uri;
        try {
            uri = URI.create(text);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(problem, e);
        }
        if (!text.matches("https?://.+") || uri.getHost() == null) {
            throw new IllegalArgumentException(problem);
        }
        return uri;
    }

    private static @Nullable Keys keys(Map<String, String> environment) {
        String id = value(environment, "AWS_ACCESS_KEY_ID");
        String secret = value(environment, "AWS_SECRET_ACCESS_KEY");
        if (id == null && secret == null) {
            return null;
        }
        if (id == null || secret == null) {
            throw new IllegalArgumentException("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither");
        }
        return new Keys(id, secret, value(environment, "AWS_SESSION_TOKEN"));
    }

    private static @Nullable String value(Map<String, String> environment, String name) {
        String value = environment.getOrDefault(name, "").strip();
        return value.isEmpty() ? null : value;
    }
}
