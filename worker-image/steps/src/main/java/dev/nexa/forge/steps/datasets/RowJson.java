package dev.nexa.forge.steps.datasets;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.tables.LiteralJson;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A row as JSON, in OpenAI's chat form with Forge's own columns beside it. Forge reads it back as the same row. */
public final class RowJson {
    static final String MESSAGES = "messages";
    static final String TOOLS = "tools";
    static final String REJECTED = "rejected";
    static final String LABEL = "label";
    static final String TEXT = "text";
    static final String GENERATED = "generated";
    static final String SPLIT = "split";
    static final String FLAGS = "audit_flags";
    static final String SOURCE = "source";
    static final String SCORES = "scores";
    static final String OTHER_COLUMNS = "other_columns";

    /** An input's other columns cannot have these names. A reader tells an input's label or text from Forge's by its value. */
    static final List<String> RESERVED =
            List.of(MESSAGES, TOOLS, REJECTED, GENERATED, SPLIT, FLAGS, SOURCE, SCORES, OTHER_COLUMNS);

    private RowJson() {}

    /** Returns only the turns and the tools, as other training tools expect. */
    public static ObjectNode chat(Row row) {
        ObjectNode json = Json.object();
        json.set(MESSAGES, turns(row.messages()));
        if (!row.chat().tools().isEmpty()) {
            json.putArray(TOOLS)
                    .addAll(row.chat().tools().stream()
                            .map(tool -> LiteralJson.container(tool).orElseThrow())
                            .toList());
        }
        return json;
    }

    /** Gives a column of this name a prefix, if there is one, and returns its new name. */
    public static Optional<String> makeRoom(ObjectNode columns, String name) {
        if (!columns.has(name)) {
            return Optional.empty();
        }
        String other = "input_" + name;
        while (columns.has(other)) {
            other = "input_" + other;
        }
        columns.set(other, columns.remove(name));
        return Optional.of(other);
    }

    /** Returns everything, with the input's other columns under their own names. */
    public static ObjectNode exported(Row row) {
        ObjectNode json = own(row);
        List<Message> rejected = row.extras().rejected();
        if (rejected.size() == 1
                && rejected.get(0).equals(Message.assistant(rejected.get(0).content()))) {
            json.put(REJECTED, rejected.get(0).content());
        }
        row.extras()
                .columns()
                .properties()
                .forEach(column -> json.set(
                        json.has(column.getKey()) ? "input_" + column.getKey() : column.getKey(), column.getValue()));
        return json;
    }

    /** Returns the columns of a stored dataset, in which whatever has no fixed schema is JSON text. */
    static ObjectNode stored(Row row) {
        ObjectNode json = own(row);
        if (json.has(TOOLS)) {
            json.put(TOOLS, json.get(TOOLS).toString());
        }
        return row.extras().otherColumns().isEmpty()
                ? json
                : json.put(OTHER_COLUMNS, row.extras().otherColumns());
    }

    /** Returns a line in UTF-8, including its line break. */
    public static byte[] line(JsonNode json) {
        // Encoding a String turns an unpaired surrogate into "?". DuckDb would reject it as a JSON escape.
        return (json + "\n").getBytes(UTF_8);
    }

    private static ObjectNode own(Row row) {
        ObjectNode json = chat(row);
        Extras extras = row.extras();
        if (!extras.rejected().isEmpty()) {
            json.set(REJECTED, turns(extras.rejected()));
        }
        if (extras.label() != null) {
            json.put(LABEL, extras.label());
        }
        if (extras.plainText()) {
            json.put(TEXT, row.messages().get(0).content());
        }
        json.put(SPLIT, row.split().label());
        ArrayNode flags = json.putArray(FLAGS);
        row.flags()
                .forEach(flag ->
                        flags.addObject().put("kind", flag.kind().label()).put("reason", flag.reason()));
        json.put(SOURCE, row.source());
        if (row.scores() != null) {
            json.set(SCORES, Json.SNAKE.valueToTree(row.scores()));
        }
        return extras.generated() ? json.put(GENERATED, true) : json;
    }

    private static ArrayNode turns(List<Message> turns) {
        boolean weighted = turns.stream().anyMatch(turn -> turn.weight() == 0);
        ArrayNode list = Json.array();
        for (Message turn : turns) {
            ObjectNode json = list.addObject().put("role", turn.role()).put("content", turn.content());
            for (ToolCall call : turn.toolCalls()) {
                ObjectNode entry = json.withArrayProperty("tool_calls").addObject();
                putIfPresent(entry, "id", call.id());
                entry.put("type", "function")
                        .putObject("function")
                        .put("name", call.name())
                        .put("arguments", call.arguments());
            }
            putIfPresent(json, "tool_call_id", turn.toolCallId());
            putIfPresent(json, "name", turn.name());
            putIfPresent(json, "reasoning_content", turn.reasoning());
            if (weighted && turn.fromAssistant()) {
                json.put("weight", turn.weight());
            }
        }
        return list;
    }

    private static void putIfPresent(ObjectNode json, String field, @Nullable String value) {
        if (value != null) {
            json.put(field, value);
        }
    }
}
