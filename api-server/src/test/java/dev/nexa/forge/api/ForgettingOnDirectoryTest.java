package dev.nexa.forge.api;

import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import java.nio.file.Path;

class ForgettingOnDirectoryTest extends ForgettingContract {
    @Override
    Blobs store(Path folder) {
        return new DirectoryBlobs(folder);
    }
}
