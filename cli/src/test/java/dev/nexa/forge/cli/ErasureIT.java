package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class ErasureIT {
    private static final String ADDRESS = "ada.byron@example.com";

    @Test
    void anErasureThatIsKilledEndsAtTheNextStartAndItsCleanDataTrains(@TempDir Path folder) throws Exception {
        try (User user = new User(folder)) {
            TinyModel.install(user.home);
            Files.writeString(
                    folder.resolve("tickets.csv"),
                    IntStream.range(0, 40)
                            .mapToObj(row -> "Ticket %d %s,yes\n".formatted(row, row % 10 == 0 ? ADDRESS : "here"))
                            .collect(Collectors.joining("", "prompt,response\n", "")));
            Rest rest = user.up(Map.of());
            String upload = user.call("upload", user.path("tickets.csv"), "--type", "dataset")
                    .exited(0)
                    .out()
                    .strip();
            String audited = output(user, "dataset", "audit", "dataset=" + upload);
            String marked = output(
                    user,
                    "checkpoint",
                    "train",
                    "dataset=" + upload,
                    "model=" + TinyModel.NAME,
                    "max_steps=1",
                    "validation_fraction=0.5");
            assertThat(user.forge("export", audited).exited(0).out()).contains(ADDRESS);

            User.Running declined = user.forge("erase", ADDRESS);
            declined.process().getOutputStream().close();
            assertThat(declined.exited(2).err())
                    .contains("tickets.csv: rows: 4", "scored.parquet: rows: 4", marked, "nothing was changed")
                    .doesNotContain(ADDRESS);

            String id = rest.get("/api/erasures").json().at("/0/erasure_id").asText();
            rest.post("/api/erasures/" + id + "/confirm", "").json();
            await().pollInterval(Duration.ofMillis(5))
                    .until(() -> rest.get("/api/artifacts/" + marked).json().hasNonNull("erasure_id"));
            user.kill();
            user.up(Map.of());
            JsonNode receipt = await().atMost(Duration.ofMinutes(1))
                    .until(
                            () -> user.call("erasures", id, "--json").exited(0).json(),
                            seen -> !seen.path("status").asText().equals("erasing"));

            assertThat(receipt.path("status").asText()).as("%s", receipt).isEqualTo("erased");
            assertThat(user.call("erase", ADDRESS, "--dry-run").exited(0).out()).contains("Nothing holds");
            List<String> clean = receipt.findValues("replaced_by").stream()
                    .filter(JsonNode::isTextual)
                    .map(JsonNode::asText)
                    .toList();
            assertThat(clean)
                    .hasSize(2)
                    .allSatisfy(copy -> assertThat(
                                    user.forge("export", copy).exited(0).out())
                            .hasLineCount(36)
                            .doesNotContain(ADDRESS));
            String retrained = output(
                    user, "checkpoint", "train", "dataset=" + clean.get(0), "model=" + TinyModel.NAME, "max_steps=1");
            user.call("verify", retrained).exited(0);
            assertThat(user.call("artifacts").exited(0).out().lines().filter(line -> line.contains("retrain")))
                    .singleElement()
                    .asString()
                    .startsWith(marked);

            assertThat(user.call("delete", marked, "--yes").exited(0).out()).contains("Deleted " + marked);
            assertThat(user.call("gc", "--dry-run", "--older-than", "0s")
                            .exited(0)
                            .out())
                    .contains(retrained, "Would free");
            assertThat(user.call("storage").exited(0).out())
                    .contains("checkpoints", retrained)
                    .doesNotContain(marked);
            assertThat(user.call("audit-log").exited(0).out())
                    .contains("DELETE /api/artifacts/" + marked, id)
                    .doesNotContain(ADDRESS);
        }
    }

    private static String output(User user, String port, String... job) throws Exception {
        return user.forge(Stream.of(Stream.of("submit"), Stream.of(job), Stream.of("--wait", "--json"))
                        .flatMap(words -> words)
                        .toArray(String[]::new))
                .exited(0)
                .json()
                .at("/outputs/" + port)
                .asText();
    }
}
