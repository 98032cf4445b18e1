package dev.nexa.forge.steps.datasets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.engine.text.Chat;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PreferenceTest {
    private static final Map<String, String> TURNS = Map.of(
            "Q", "{'role': 'user', 'content': 'Q'}",
            "A", "{'role': 'assistant', 'content': 'A'}",
            "B", "{'role': 'assistant', 'content': 'B'}",
            "C",
                    "{'role': 'assistant', 'content': 'C', 'tool_calls': [{'function': {'name': 'add', 'arguments': {}}}]}",
            "T", "{'role': 'tool', 'content': 'T'}");

    @TempDir
    Path folder;

    /** A letter is a turn, and in the results a capital has a loss. */
    @ParameterizedTest
    @CsvSource({
        "QA, QB, qA, qB",
        "QAQA, QAQB, qaqA, qaqB",
        "QCTA, QCTB, qctA, qctB",
        "QCTA, QB, qCtA, qB",
        "QA, QCTB, qA, qCtB",
        "QBQCTA, QBQB, qbqCtA, qbqB"
    })
    void bothChatsSurviveStorageAndAreLearnedFromWhereTheyPart(
            String chosen, String rejected, String learnedChosen, String learnedRejected) throws IOException {
        Path file = Dataset.write(
                folder, "pair.jsonl", "{'chosen': [%s], 'rejected': [%s]}".formatted(turns(chosen), turns(rejected)));
        Path stored = folder.resolve("stored.parquet");
        DatasetWriter.write(stored, Dataset.read(file).rows);

        Preference pair = Preference.of(Dataset.read(stored).rows.get(0)).orElseThrow();

        assertThat(shown(pair.chosen())).isEqualTo(learnedChosen);
        assertThat(shown(pair.rejected())).isEqualTo(learnedRejected);
    }

    private static String turns(String letters) {
        return letters.chars().mapToObj(Character::toString).map(TURNS::get).collect(Collectors.joining(","));
    }

    private static String shown(Chat chat) {
        return chat.messages().stream()
                .map(turn -> turn.trained() ? turn.content() : turn.content().toLowerCase(Locale.ROOT))
                .collect(Collectors.joining());
    }
}
