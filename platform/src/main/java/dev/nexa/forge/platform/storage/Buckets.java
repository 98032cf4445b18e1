package dev.nexa.forge.platform.storage;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The platform's way into S3. The SDK is loaded on first use, so that an installation without S3 never pays for it. */
public final class Buckets {
    private final S3Settings settings;
    private @Nullable S3Connection connection;

    Buckets(S3Settings settings) {
        this.settings = settings;
    }

    /** Reads whatever the platform's credentials allow: the caller decides who may ask for what. */
    public S3Reader reader() throws IOException {
        return new S3Reader(connection());
    }

    synchronized S3Connection connection() throws IOException {
        if (!settings.wanted()) {
            throw new RefusedException(
                    "this installation has no S3; the administrator sets FORGE_S3_ENDPOINT or FORGE_S3_REGION");
        }
        if (connection == null) {
            connection = new S3Connection(settings);
        }
        return connection;
    }
}
