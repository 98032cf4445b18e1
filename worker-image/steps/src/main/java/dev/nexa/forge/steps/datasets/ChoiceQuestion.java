package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.text.Message;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A multiple-choice question as a chat that lists its choices, and whose answer is the right one's letter. */
public record ChoiceQuestion(Row row, List<String> letters) {
    private static final List<String> LETTERS = List.of("ABCDEFGHIJKLMNOPQRSTUVWXYZ".split("", 26));

    /**
     * Reads MMLU's layout: {@code question}, a list of {@code choices}, and as {@code answer} a letter or a zero-based
     * index.
     */
    public static List<ChoiceQuestion> readAll(Path folderOrFile, Consumer<String> log) throws IOException {
        List<ChoiceQuestion> questions = new ArrayList<>();
        DatasetReader.of(folderOrFile, null)
                .forEachRecord(names -> {
                    ColumnNames columns = new ColumnNames(names);
                    String question = columns.require("question");
                    String choices = columns.require("choices");
                    String answer = columns.require("answer");
                    return cells -> questions.add(of(cells, question, choices, answer));
                })
                .notes()
                .forEach(log);
        return questions;
    }

    private static ChoiceQuestion of(Table.Cells cells, String question, String choices, String answer) {
        JsonNode options = cells.value(choices);
        if (!options.isArray()
                || options.size() < 2
                || options.size() > LETTERS.size()
                || !options.valueStream().allMatch(JsonNode::isTextual)) {
            throw DataFile.invalid(cells.place(), "the field '" + choices + "' must be a list of 2 to 26 texts");
        }
        List<String> letters = LETTERS.subList(0, options.size());
        String given = Layout.text(cells, Optional.of(answer)).strip();
        int right =
                given.matches("\\d{1,2}") ? Integer.parseInt(given) : letters.indexOf(given.toUpperCase(Locale.ROOT));
        if (right < 0 || right >= letters.size()) {
            throw DataFile.invalid(
                    cells.place(),
                    "the field '" + answer + "' is '" + given
                            + "', which is neither the letter of a choice nor its place from 0");
        }
        String prompt = IntStream.range(0, letters.size())
                .mapToObj(
                        index -> letters.get(index) + ". " + options.get(index).asText())
                .collect(Collectors.joining(
                        "\n",
                        Layout.text(cells, Optional.of(question)).strip() + "\n",
                        "\nAnswer with the letter of the right choice."));
        return new ChoiceQuestion(
                Row.of(List.of(Message.user(prompt), Message.assistant(letters.get(right))), cells.place()), letters);
    }
}
