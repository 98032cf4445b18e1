package dev.nexa.forge.platform.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.host.DiskFullException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DirectoryStorageTest extends StorageContract {
    @TempDir
    Path folder;

    @Override
    Blobs emptyBlobs() {
        return Storage.fromEnvironment(Map.of(Storage.VARIABLE, "file://" + folder + "/my store"));
    }

    @Test
    void collectsAFileThatAKilledServerWasWriting() throws IOException {
        put("acme/snapshots/key/state", "kept");
        put("acme/snapshots/key/." + UUID.randomUUID() + ".tmp", "half");

        assertThat(collectAfter(Duration.ofDays(3))).isOne();
        assertThat(blobs.list("acme")).containsOnlyKeys("snapshots/key/state");
    }

    @Test
    void refusesAFileForWhichTheDiskHasNoRoomBeforeWritingAnyOfIt() throws IOException {
        long free = Files.getFileStore(folder).getUsableSpace();

        assertThatThrownBy(() -> blobs.put("acme/file", new ByteArrayInputStream(new byte[1]), 2 * free + 1_000_000))
                .isInstanceOf(DiskFullException.class)
                .hasMessageContaining("my store is full");
        assertThat(blobs.list("acme")).isEmpty();
    }
}
