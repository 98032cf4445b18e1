package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.stages.Columns;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A prompt and an answer in columns of their own.
 *
 * @param context more of the prompt, such as Alpaca's {@code input}
 */
record PairLayout(
        Optional<String> system,
        String prompt,
        Optional<String> context,
        Optional<String> response,
        Optional<String> split)
        implements Layout {
    private static final List<String> BESIDE_A_LONE_PROMPT =
            List.of("prompt", "question", "instruction", "input", "context", "system", "system_prompt", "split", "id");

    private static final List<String> BESIDE_PLAIN_TEXT = List.of(
            LineTable.COLUMN,
            "id",
            "split",
            "source",
            "url",
            "title",
            "meta",
            "metadata",
            "date",
            "timestamp",
            "language");

    static boolean hasPrompt(ColumnNames names) {
        return Stream.of("prompt", "question", "instruction", "input").anyMatch(names::has);
    }

    static PairLayout of(ColumnNames names, Columns columns) {
        Optional<String> chosenPrompt = Optional.ofNullable(columns.prompt()).map(names::require);
        Optional<String> chosenResponse =
                Optional.ofNullable(columns.response()).map(names::require);
        Optional<String> chosenSystem = Optional.ofNullable(columns.system()).map(names::require);
        Optional<String> chosenContext = Optional.ofNullable(columns.input()).map(names::require);
        // A column that the user mapped to one role is not detected as having another.
        List<String> chosen = Stream.of(chosenPrompt, chosenResponse, chosenSystem, chosenContext)
                .flatMap(Optional::stream)
                .toList();
        ColumnNames free = new ColumnNames(
                names.all().stream().filter(name -> !chosen.contains(name)).toList());

        String prompt = chosenPrompt
                .or(() -> free.find("prompt", "question", "instruction"))
                .or(() -> free.find("input"))
                .or(() -> chosenResponse.isPresent()
                                || free.besides(BESIDE_PLAIN_TEXT).isEmpty()
                        ? free.find(LineTable.COLUMN)
                        : Optional.empty())
                .orElseThrow(() -> unrecognised(names, "prompt"));
        Optional<String> response = chosenResponse.or(() -> free.find("completion", "response", "answer", "output"));
        // Any other column may be the answer under a name of its own; ignoring it would lose every answer.
        if (response.isEmpty()
                && chosenPrompt.isEmpty()
                && hasPrompt(free)
                && !free.besides(BESIDE_A_LONE_PROMPT).isEmpty()) {
            throw unrecognised(names, "answer");
        }
        boolean instruction = new ColumnNames(List.of(prompt)).has("instruction");
        Optional<String> context = chosenContext.or(() -> chosenPrompt.isEmpty() || instruction
                ? free.find("input", "context").filter(name -> !name.equals(prompt))
                : Optional.empty());
        return new PairLayout(
                chosenSystem.or(() -> free.find("system", "system_prompt")),
                prompt,
                context,
                response,
                free.find(DatasetWriter.SPLIT));
    }

    @Override
    public Row row(Table.Cells cells) {
        String asked = Layout.text(cells, Optional.of(prompt));
        String more = Layout.text(cells, context);
        List<Message> messages = new ArrayList<>(List.of(
                Message.system(Layout.text(cells, system)),
                Message.user(asked.isBlank() ? more : more.isBlank() ? asked : asked + "\n\n" + more),
                Message.assistant(Layout.text(cells, response))));
        messages.removeIf(message -> !message.role().equals(Turns.USER) && Turns.blank(message));
        return Row.of(messages, cells.place()).withSplit(Split.of(Layout.text(cells, split)));
    }

    private static ColumnNames.Mismatch unrecognised(ColumnNames names, String part) {
        return names.mismatch("no column is recognised as the " + part
                + "; name the columns in the step's params, as in `columns: {prompt: NAME, response: NAME}`");
    }
}
