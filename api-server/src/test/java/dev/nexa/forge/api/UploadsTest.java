package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.testkit.Rest;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class UploadsTest {
    @Started
    private static TestForge forge;

    private static String request(String content, String... paths) {
        return Stream.of(paths)
                .map(path -> "{'path': '%s', 'bytes': %d, 'sha256': '%s'}"
                        .formatted(path, content.length(), Sha256.of(content)))
                .collect(Collectors.joining(", ", "{'single_file': false, 'files': [", "]}"));
    }

    private static Rest.Answer send(String id, String path, String content) {
        return forge.admin.call("PUT", "/api/uploads/" + id + "/file?path=" + path, content);
    }

    private static String announce(String request) {
        return forge.admin
                .post("/api/uploads", request)
                .json()
                .path("artifact_id")
                .asText();
    }

    @Test
    void twentyClientsSendTheSameFileAtOnce() throws Exception {
        ExecutorService clients = Executors.newCachedThreadPool();
        for (int round = 0; round < 5; round++) {
            String content = round + "x".repeat(500_000);
            String request = request(content, "rows.csv");
            String id = announce(request);
            Callable<List<Integer>> client = () -> List.of(
                    send(id, "rows.csv", content).status(),
                    forge.admin
                            .post("/api/uploads/" + id + "/complete", request)
                            .status());

            for (Future<List<Integer>> statuses : clients.invokeAll(Collections.nCopies(20, client))) {
                assertThat(statuses.get()).containsExactly(204, 200);
            }
            assertThat(forge.admin
                            .get("/api/lineage/" + id + "/verify")
                            .json()
                            .path("intact")
                            .asBoolean())
                    .isTrue();
        }
        clients.shutdown();
    }

    @Test
    void pathsThatNoFolderCouldHoldAreTheClientsFault() {
        String tooLong = "é".repeat(128);
        assertThat(forge.admin.post("/api/uploads", request("x", tooLong)).refused(400))
                .contains("over 255 bytes");
        assertThat(forge.admin.post("/api/uploads", request("x", "a", "a/b/c")).refused(400))
                .contains("both a file and the folder");
        String id = announce(request("x", "a", "d/e"));

        assertThat(send(id, "a".repeat(256), "x").refused(400)).contains("over 255 bytes");
        for (List<String> clash : List.of(List.of("a", "a/b/c"), List.of("d/e", "d"))) {
            assertThat(send(id, clash.get(0), "x").status()).isEqualTo(204);
            assertThat(send(id, clash.get(1), "x").refused(400)).contains("both a file and a folder");
        }
        forge.admin
                .post("/api/uploads/" + id + "/complete", request("x", "a", "d/e"))
                .json();
    }
}
