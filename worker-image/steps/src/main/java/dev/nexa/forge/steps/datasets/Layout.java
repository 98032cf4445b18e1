package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.nexa.forge.stages.Columns;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a file's records become chats. */
sealed interface Layout permits ChatLayout, PairLayout {
    Row row(Table.Cells cells);

    /** Throws {@link ColumnNames.Mismatch} if the columns do not determine a layout. */
    static Layout of(ColumnNames names, @Nullable Columns given) {
        Columns columns = given == null ? new Columns(null, null, null) : given;
        boolean mapped = columns.prompt() != null || columns.response() != null;
        // A stage has already applied the mapping to what it stored, so repeating it on a later step is harmless.
        boolean stored = names.has(DatasetWriter.FLAGS);
        if (stored && names.has(DatasetWriter.MESSAGES)) {
            return ChatLayout.of(names, names.require(DatasetWriter.MESSAGES), null);
        }
        if (columns.messages() != null) {
            return ChatLayout.of(names, names.require(columns.messages()), columns.system());
        }
        if (!mapped && names.has(DatasetWriter.MESSAGES)) {
            return ChatLayout.of(names, names.require(DatasetWriter.MESSAGES), columns.system());
        }
        // A prompt column takes precedence, because next to one, a conversation column may well hold an id.
        Optional<String> shareGpt =
                mapped || PairLayout.hasPrompt(names) ? Optional.empty() : names.find("conversations", "conversation");
        return shareGpt.isPresent()
                ? ChatLayout.of(names, shareGpt.get(), columns.system())
                : PairLayout.of(names, columns);
    }

    /** Returns the text of a column that may be absent. */
    static String text(Table.Cells cells, Optional<String> column) {
        JsonNode value = column.map(cells::value).orElse(NullNode.instance);
        if (value.isContainerNode()) {
            throw DataFile.invalid(
                    cells.place(),
                    "the field '%s' holds %s where text is due; `columns` can name a part of it, as in `%s.%s`"
                            .formatted(
                                    column.orElseThrow(),
                                    value.isArray() ? "a list" : "an object",
                                    column.orElseThrow(),
                                    value.isArray() ? "0" : "NAME"));
        }
        return value.isTextual() ? value.textValue() : "";
    }
}
