package dev.nexa.forge.api;

import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.testkit.S3Proxy;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;

class ForgettingOnS3Test extends ForgettingContract {
    @AutoClose
    private S3Proxy s3;

    @Override
    Blobs store(Path folder) throws IOException {
        s3 = new S3Proxy(folder);
        return Storage.fromEnvironment(s3.environment("s3://forge/store"));
    }
}
