package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

@Tag("long")
@Isolated("Its writes would stall the other tests' databases")
class LargeUploadIT {
    private static final long BYTES = 5_000_000_000L;

    @Test
    void fiveGigabytesStreamThroughAServerWithASmallHeap(@TempDir Path folder) throws Exception {
        Path file = folder.resolve("large.bin");
        try (RandomAccessFile sparse = new RandomAccessFile(file.toFile(), "rw")) {
            sparse.seek(BYTES - 3);
            sparse.write("end".getBytes(UTF_8));
        }
        try (User user = User.withLaunchersJvm(folder)) {
            // Memory outside the heap is capped at the heap's size too.
            Rest admin = user.up(Map.of("JDK_JAVA_OPTIONS", "-Xmx256m"));
            JsonNode artifact = user.forge("upload", "large.bin", "--type", "files", "--json")
                    .exited(0)
                    .json();
            assertThat(artifact.at("/files/0/bytes").asLong()).isEqualTo(BYTES);
            String id = artifact.path("artifact_id").asText();
            Files.delete(file);
            user.forge("download", id, "back").exited(0);
            assertThat(folder.resolve("back/large.bin")).hasSize(BYTES);
            assertThat(admin.get("/health").status()).isEqualTo(200);
        }
    }
}
