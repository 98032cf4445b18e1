package dev.nexa.forge.sources;

import dev.nexa.forge.hashes.FileEntry;

/**
 * An object or a prefix in a bucket. As in AWS's own tools, the key is written as it is, with nothing escaped.
 *
 * @param key without a final slash, and empty for the whole bucket
 */
public record S3Location(String bucket, String key) {
    public static final String SCHEME = "s3://";

    /** Some servers resolve {@code ..} and {@code //} in a key, which would lead out of any prefix. */
    public S3Location {
        if (!bucket.matches("[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]")) {
            throw new IllegalArgumentException("'" + bucket + "' is not the name of a bucket");
        }
        if (!key.isEmpty()) {
            FileEntry.requireSafe(key);
        }
    }

    /** Throws {@link IllegalArgumentException} with the cause. */
    public static S3Location parse(String uri) {
        if (!uri.startsWith(SCHEME)) {
            throw new IllegalArgumentException("'" + uri + "' is not of the form s3://bucket/key");
        }
        String[] parts = uri.substring(SCHEME.length()).replaceFirst("/$", "").split("/", 2);
        return new S3Location(parts[0], parts.length == 1 ? "" : parts[1]);
    }

    public S3Location resolve(String path) {
        return new S3Location(bucket, prefix() + FileEntry.requireSafe(path));
    }

    /** Returns what the keys below it start with. */
    public String prefix() {
        return key.isEmpty() ? "" : key + "/";
    }

    /** Returns whether the other is this or lies below it. */
    public boolean contains(S3Location other) {
        return bucket.equals(other.bucket) && other.prefix().startsWith(prefix());
    }

    @Override
    public String toString() {
        return SCHEME + bucket + (key.isEmpty() ? "" : "/" + key);
    }
}
