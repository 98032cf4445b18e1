package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class VolumesIT {
    private User user;

    private JsonNode submit(int code, String... arguments) throws Exception {
        return user.forge(Stream.of(Stream.of("submit"), Stream.of(arguments), Stream.of("--wait", "--json"))
                        .flatMap(part -> part)
                        .toArray(String[]::new))
                .exited(code)
                .json();
    }

    @Test
    void anInputOnAVolumeIsReadWhereItIsAndNeverFromTheCache(@TempDir Path folder) throws Exception {
        Path rows = Files.writeString(
                Files.createDirectories(folder.resolve("data/set")).resolve("rows.csv"),
                "prompt,response\nWho?,cards\n");
        Files.createSymbolicLink(folder.resolve("data/out"), folder.resolve("home"));
        try (User started = new User(folder)) {
            user = started;
            Rest api = user.up(Map.of("FORGE_VOLUMES", "corpus=" + folder.resolve("data")));

            JsonNode first = submit(0, "audit", "dataset=volume://corpus/set/rows.csv");
            Files.writeString(rows, "Where?,parcels\n", StandardOpenOption.APPEND);

            assertThat(first.at("/result/num_rows").asInt())
                    .as(first.toString())
                    .isEqualTo(1);
            for (String path : List.of("set/rows.csv", "set")) {
                assertThat(submit(0, "audit", "dataset=volume://corpus/" + path)
                                .at("/result/num_rows")
                                .asInt())
                        .isEqualTo(2);
            }
            assertThat(api.get("/api/artifacts/" + first.at("/outputs/dataset").asText() + "/file?path=manifest.json")
                            .json()
                            .at("/source_volumes/dataset")
                            .asText())
                    .isEqualTo("volume://corpus/set/rows.csv");
            assertThat(rows).exists();
            for (var cause : Map.of(
                            "other/set",
                            "no such volume",
                            "corpus/absent",
                            "no such file",
                            "corpus/out",
                            "leaves the volume")
                    .entrySet()) {
                assertThat(submit(1, "audit", "dataset=volume://" + cause.getKey())
                                .path("error")
                                .asText())
                        .contains(cause.getValue());
            }
            assertThat(api.post("/api/jobs/audit", "{'dataset': 'volume://corpus/../home'}")
                            .refused(400))
                    .contains("without '..'");
        }
    }
}
