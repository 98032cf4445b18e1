package dev.nexa.forge.platform.storage;

import dev.nexa.forge.sources.S3Location;
import java.net.URI;
import java.nio.file.Path;
import java.util.Map;

/** Chooses the artifact store from environment variables. */
public final class Storage {
    public static final String VARIABLE = "FORGE_STORAGE";

    private static final String FORMS = "file:///path or s3://bucket/prefix";

    private Storage() {}

    /**
     * Connects to nothing yet, so that a server can start before its store does.
     *
     * @throws IllegalArgumentException with the variable that is wrong
     */
    public static Blobs fromEnvironment(Map<String, String> environment) {
        String location = environment.getOrDefault(VARIABLE, "").strip();
        if (location.isEmpty()) {
            throw new IllegalArgumentException(VARIABLE + " is not set; it takes " + FORMS);
        }
        boolean inS3 = location.startsWith(S3Location.SCHEME);
        if (!inS3 && !location.startsWith("file:///")) {
            throw new IllegalArgumentException(VARIABLE + " must be " + FORMS + ", not '" + location + "'");
        }
        Buckets buckets = new Buckets(S3Settings.read(environment, inS3));
        try {
            return inS3
                    ? new S3Blobs(buckets, S3Location.parse(location))
                    : new DirectoryBlobs(Path.of(URI.create(location.replace(" ", "%20"))), buckets);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(VARIABLE + ": " + e.getMessage(), e);
        }
    }

    /** Takes the store and its credentials out of a child process's environment. */
    public static void hideFrom(Map<String, String> environment) {
        boolean inS3 = environment.getOrDefault(VARIABLE, "").strip().startsWith(S3Location.SCHEME);
        environment
                .keySet()
                .removeIf(name ->
                        name.equals(VARIABLE) || name.startsWith("FORGE_S3_") || (inS3 && name.startsWith("AWS_")));
    }
}
