package dev.nexa.forge.steps.datasets;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;

/** A row as one line of JSON, with the columns of a stored dataset. Forge reads it back as the same row. */
public final class JsonLines {
    private JsonLines() {}

    /** Returns the line in UTF-8, including its line break. */
    public static byte[] line(Row row) {
        ObjectNode json = chat(row);

        json.put(DatasetWriter.SPLIT, row.split().label());
        ArrayNode flags = json.putArray(DatasetWriter.FLAGS);
        row.flags()
                .forEach(flag ->
                        flags.addObject().put("kind", flag.kind().label()).put("reason", flag.reason()));
        json.put(DatasetWriter.SOURCE, row.source());
        if (row.scores() != null) {
            json.set(DatasetWriter.SCORES, Json.SNAKE.valueToTree(row.scores()));
        }
        return bytes(json);
    }

    /** Returns a line with only the messages, as other training tools expect. */
    public static byte[] chatLine(Row row) {
        return bytes(chat(row));
    }

    private static ObjectNode chat(Row row) {
        ObjectNode json = Json.object();
        ArrayNode messages = json.putArray(DatasetWriter.MESSAGES);
        row.messages()
                .forEach(turn -> messages.addObject().put("role", turn.role()).put("content", turn.content()));
        return json;
    }

    private static byte[] bytes(ObjectNode json) {
        // Encoding a String turns an unpaired surrogate into "?". DuckDB would reject it as a JSON escape.
        return (json + "\n").getBytes(UTF_8);
    }
}
