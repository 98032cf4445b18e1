package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;

/** A file's records, before they are interpreted as chats. */
interface Table {
    /** Returns the column names as the file spells them. */
    List<String> columns() throws IOException;

    void forEach(Consumer<Cells> action) throws IOException;

    /**
     * One record, in which every scalar is text.
     *
     * @param place the file and line, for messages
     */
    record Cells(JsonNode values, String place) {
        /** Returns the value of a column, or of a path into one such as {@code answers.0.text}. */
        JsonNode value(String column) {
            JsonNode plain = values.path(column);
            return plain.isMissingNode() && column.contains(".")
                    ? values.at(
                            "/" + column.replace("~", "~0").replace("/", "~1").replace('.', '/'))
                    : plain;
        }
    }
}
