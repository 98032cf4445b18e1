package dev.nexa.forge.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BatchFileTest {
    private static final String LINE =
            "{'custom_id': 'a', 'method': 'POST', 'url': '/v1/chat/completions', 'body': {'model': 'm'}}\n";

    @TempDir
    private Path folder;

    private BatchFile file(String text) throws IOException {
        Files.writeString(folder.resolve("rows.jsonl"), text.replace('\'', '"'));
        return new BatchFile(folder);
    }

    @Test
    void aRequestKeepsItsLinePastAByteOrderMarkAndBlankLines() throws Exception {
        BatchFile file =
                file("\uFEFF" + LINE + "\r\n" + LINE.replace("'a'", "'b'").strip());
        List<String> read = new ArrayList<>();

        file.forEach(call -> read.add(call.customId() + call.line()));

        assertThat(read).containsExactly("a1", "b3");
        assertThat(file.check()).isEqualTo(2);
    }

    @Test
    void aFaultyLineFailsTheBatchAndIsNamed() {
        Map.of(
                        LINE,
                        "also that of line 1",
                        "{",
                        "not valid JSON",
                        "[]",
                        "JSON object",
                        LINE.replace("'a'", "7"),
                        "'custom_id' must be",
                        LINE.replace("POST", "GET"),
                        "'method'",
                        LINE.replace("chat/", ""),
                        "'url'",
                        LINE.replace("'body'", "'bodi'"),
                        "bodi",
                        LINE.replace("'model'", "'name'"),
                        "names a 'model'",
                        LINE.replace("'m'", "'m', 'stream': true"),
                        "'stream'",
                        LINE.replace("'m'", "'" + "m".repeat(1 << 20) + "'"),
                        "1 MiB")
                .forEach((second, cause) -> assertThatThrownBy(
                                () -> file(LINE + second).check())
                        .isInstanceOf(StepFailure.class)
                        .hasMessageStartingWith("line 2: ")
                        .hasMessageContaining(cause));
    }

    @Test
    void aFileNeedsOneToFiftyThousandRequestsInUtf8() throws IOException {
        String many = IntStream.rangeClosed(0, 50_000)
                .mapToObj(id -> LINE.replace("'a'", "'" + id + "'"))
                .collect(Collectors.joining());
        assertThatThrownBy(() -> file(many).check()).hasMessageStartingWith("line 50001: ");
        assertThatThrownBy(() -> file("\n").check()).hasMessageContaining("no requests");
        Files.write(folder.resolve("rows.jsonl"), new byte[] {(byte) 0xff});
        assertThatThrownBy(() -> new BatchFile(folder).check()).hasMessageContaining("UTF-8");
    }
}
