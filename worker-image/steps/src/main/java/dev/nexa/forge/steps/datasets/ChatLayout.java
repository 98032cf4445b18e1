package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A list of turns in one column.
 *
 * @param stored whether a stage wrote the file, which then has each row's flags, source and scores
 */
record ChatLayout(String messages, Optional<String> system, Optional<String> split, boolean stored) implements Layout {
    /** These are ShareGPT's names for the roles, and OpenAI's newer one. */
    private static final Map<String, String> ROLES = Map.of(
            "human",
            Turns.USER,
            "gpt",
            Turns.ASSISTANT,
            "chatgpt",
            Turns.ASSISTANT,
            "model",
            Turns.ASSISTANT,
            "developer",
            Turns.SYSTEM);

    static ChatLayout of(ColumnNames names, String messages, @Nullable String system) {
        return new ChatLayout(
                messages,
                Optional.ofNullable(system).map(names::require).or(() -> names.find("system", "system_prompt")),
                names.find(DatasetWriter.SPLIT),
                names.has(DatasetWriter.FLAGS));
    }

    @Override
    public Row row(Table.Cells cells) {
        List<Message> turns = new ArrayList<>();
        List<Flag> flags = new ArrayList<>();
        for (JsonNode turn : list(cells, messages)) {
            boolean shareGpt = turn.has("from") && !turn.has("role");
            JsonNode speaker = turn.path(shareGpt ? "from" : "role");
            Optional<String> content = content(turn.path(shareGpt ? "value" : "content"));
            if (content.isEmpty()
                    || !speaker.isTextual()
                    || !turn.path("tool_calls").isEmpty()) {
                flags.add(new Flag(
                        FlagKind.MALFORMED, "turn " + (turns.size() + 1) + " is not a role with text as its content"));
            }
            String role = speaker.asText("").strip().toLowerCase(Locale.ROOT);
            turns.add(new Message(ROLES.getOrDefault(role, role), content.orElseGet(turn::toString)));
        }
        Message opening = Message.system(Layout.text(cells, system));
        if (!Turns.blank(opening)
                && turns.stream().noneMatch(turn -> turn.role().equals(Turns.SYSTEM))) {
            turns.add(0, opening);
        }
        String source = cells.place();
        if (stored) {
            flags.addAll(storedFlags(cells));
            source = cells.values().path(DatasetWriter.SOURCE).asText(source);
        }
        Turns.fault(turns).ifPresent(flags::add);
        return new Row(
                turns,
                Split.of(Layout.text(cells, split)),
                withOneStructural(flags),
                source,
                stored ? storedScores(cells) : null);
    }

    private static @Nullable Scores storedScores(Table.Cells cells) {
        JsonNode scores = cells.values().path(DatasetWriter.SCORES);
        return Scores.NAMES.stream().allMatch(scores::hasNonNull)
                ? Scores.of(Scores.NAMES.stream()
                        .map(name -> scores.get(name).asDouble())
                        .toList())
                : null;
    }

    /** A row that is broken in several ways counts once, under the first. */
    private static List<Flag> withOneStructural(List<Flag> flags) {
        return Stream.concat(
                        flags.stream().filter(flag -> flag.kind().structural()).limit(1),
                        flags.stream().filter(flag -> !flag.kind().structural()))
                .toList();
    }

    private static List<Flag> storedFlags(Table.Cells cells) {
        List<Flag> flags = new ArrayList<>();
        for (JsonNode flag : list(cells, DatasetWriter.FLAGS)) {
            // Kinds that a newer version added are ignored. So are structural flags, because the turns may have been
            // fixed since.
            FlagKind.of(flag.path("kind").asText())
                    .filter(kind -> kind != FlagKind.EMPTY && kind != FlagKind.MISSING_ANSWER)
                    .ifPresent(
                            kind -> flags.add(new Flag(kind, flag.path("reason").asText(""))));
        }
        return flags;
    }

    /**
     * Returns the text of a string or of a list of text parts. Anything else, such as an image, gives an empty result.
     */
    private static Optional<String> content(JsonNode content) {
        if (!content.isArray()) {
            return content.isTextual() || content.isNull() ? Optional.of(content.asText("")) : Optional.empty();
        }
        List<String> parts = new ArrayList<>();
        for (JsonNode part : content) {
            if (!part.path("text").isTextual()) {
                return Optional.empty();
            }
            parts.add(part.path("text").textValue());
        }
        return Optional.of(String.join("\n", parts));
    }

    /** A table's cell can hold a list only as JSON text. */
    private static JsonNode list(Table.Cells cells, String column) {
        JsonNode value = cells.value(column);
        try {
            JsonNode list = value.isTextual() ? LiteralJson.parse(value.textValue()) : value;
            if (list.isArray() || Json.isAbsent(list)) {
                return list;
            }
        } catch (IOException e) {
            throw DataFile.invalid(cells.place(), "the field '" + column + "' is not valid JSON; it must be a list");
        }
        throw DataFile.invalid(cells.place(), "the field '" + column + "' must be a list");
    }
}
