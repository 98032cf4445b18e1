package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.tables.LiteralJson;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a row carries besides its chat.
 *
 * @param rejected the worse answer of a preference pair, or no turns; {@link Preference} interprets it
 * @param label whether the data marks the answer as good, if it says
 * @param plainText whether the row is a text and not a chat; its chat is then that text as a prompt
 * @param generated whether a teacher wrote the prompt
 * @param otherColumns the input's other columns as a JSON object, or "" if there are none
 */
public record Extras(
        List<Message> rejected, @Nullable Boolean label, boolean plainText, boolean generated, String otherColumns) {
    public static final Extras NONE = new Extras(List.of(), null, false, false, "");

    public Extras {
        rejected = List.copyOf(rejected);
    }

    public Extras withRejected(List<Message> others) {
        return new Extras(others, label, plainText, generated, otherColumns);
    }

    public Extras withOtherColumns(String others) {
        return new Extras(rejected, label, plainText, generated, others);
    }

    public ObjectNode columns() {
        return otherColumns.isEmpty()
                ? Json.object()
                : (ObjectNode) LiteralJson.container(otherColumns).orElseThrow();
    }
}
