package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.steps.tables.ReadLog;
import dev.nexa.forge.steps.tables.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns the records of tables with certain columns into rows: the layout's turns, and what any layout may have besides. */
final class RowReader {
    private static final List<String> MEDIA =
            List.of("image", "images", "image_url", "video", "videos", "audio", "audios");

    /** What a label is written as. */
    private enum Labels {
        BOOLEAN,
        NUMBER,
        OTHER
    }

    private final @Nullable Layout layout;
    private final List<String> tools;
    private final List<String> media;
    private final Optional<String> split;
    private final Optional<String> label;
    private final boolean labelNamed;
    private final boolean unpairedPreference;

    /** Throws {@link ColumnNames.Mismatch} if the columns do not determine a layout. */
    RowReader(ColumnNames names, Columns columns) {
        // A stage has already applied the mapping to what it stored, so repeating it on a later step is harmless.
        boolean stored = names.has(RowJson.FLAGS) && names.has(RowJson.MESSAGES);
        Roles roles = new Roles(
                stored ? new ColumnNames(List.of(), false) : names, stored ? DatasetReader.NO_COLUMNS : columns);
        ColumnNames free = roles.free();
        layout = stored ? null : Layout.of(roles);
        tools = Stream.concat(
                        free.matching(List.of(RowJson.TOOLS, "functions")).stream(),
                        free.matching(List.of("input")).stream().map(input -> input + "." + RowJson.TOOLS))
                .toList();
        media = free.matching(MEDIA);
        split = free.find(RowJson.SPLIT);
        labelNamed = roles.columns().label() != null;
        label = labelNamed || (layout != null && layout.hasAnswers())
                ? roles.find(roles.columns().label(), RowJson.LABEL, "kto_tag")
                : Optional.empty();
        unpairedPreference = free.has("completion") || free.has("kto_tag") || layout instanceof ChatLayout;
    }

    /** Returns null for a dataset that a stage wrote. */
    @Nullable
    Layout layout() {
        return layout;
    }

    /**
     * Whether the label column judges the answers, as one with true or false does. In the layouts of KTO, 1 and 0 count too.
     * Elsewhere they are as likely to be classes.
     */
    boolean hasVerdicts(Table table, ReadLog log) throws IOException {
        if (label.isEmpty() || labelNamed) {
            return labelNamed;
        }
        Set<Labels> seen = EnumSet.noneOf(Labels.class);
        table.forEach(cells -> {
            JsonNode value = cells.value(label.get());
            if (Verdicts.of(value, false).isPresent()) {
                seen.add(Labels.BOOLEAN);
            } else if (!Fields.isEmpty(value)) {
                seen.add(Verdicts.of(value, true).isPresent() ? Labels.NUMBER : Labels.OTHER);
            }
        });
        String column = table.name() + ": the column '" + label.get() + "' ";
        if (seen.equals(Set.of(Labels.NUMBER))) {
            log.note(
                    column
                            + (unpairedPreference
                                    ? "has only 1 and 0, and 0 was read as an unwanted answer; if it is a class, list it under `ignore` in `columns`"
                                    : "has only 1 and 0, and was not used; if 0 marks an unwanted answer, name it as `label` in `columns`"));
            return unpairedPreference;
        }
        return seen.contains(Labels.BOOLEAN) || seen.isEmpty();
    }

    /** {@code verdicts} comes from {@link #hasVerdicts}, and {@code byName} is the split that the file's name gives. */
    Row read(Fields fields, boolean verdicts, Split byName) {
        if (layout == null) {
            return StoredRows.read(fields);
        }
        Layout.Content content = layout.read(fields);
        List<Message> turns = Tools.withIds(content.messages());
        List<String> functions = new ArrayList<>();
        tools.stream()
                .filter(column -> !fields.peek(column).isMissingNode())
                .forEach(column -> functions.addAll(Tools.read(column, fields)));
        media.stream()
                .filter(column -> !Fields.isEmpty(fields.peekStructured(column)))
                .forEach(
                        column -> fields.malformed(
                                "it has '" + column
                                        + "', and only text can be read; to use the text alone, list that under `ignore` in `columns`"));
        Boolean verdict = verdicts ? verdict(fields) : null;
        Split side = split(fields).orElse(byName);
        Extras extras = new Extras(
                Tools.withIds(content.rejected()), verdict, layout instanceof TextLayout, false, otherColumns(fields));
        return new Row(
                new Chat(turns, functions),
                side,
                structuralFlag(fields, turns, extras).stream().toList(),
                fields.place(),
                null,
                extras);
    }

    static Optional<Flag> structuralFlag(Fields fields, List<Message> turns, Extras extras) {
        return fields.fault()
                .or(() -> Turns.fault(turns))
                .or(() -> Boolean.FALSE.equals(extras.label())
                        ? Optional.of(new Flag(FlagKind.UNWANTED, "its label says that the answer is bad"))
                        : Optional.empty());
    }

    private @Nullable Boolean verdict(Fields fields) {
        JsonNode value = fields.take(label.orElseThrow());
        Optional<Boolean> verdict = Verdicts.of(value, true);
        if (verdict.isEmpty() && !Fields.isEmpty(value)) {
            fields.malformed("the field '" + label.orElseThrow()
                    + "' is neither true nor false; if it is a class, list it under `ignore` in `columns`");
        }
        return verdict.orElse(null);
    }

    private Optional<Split> split(Fields fields) {
        String name = fields.text(split);
        Optional<Split> side = name.isBlank() ? Optional.empty() : Split.named(name);
        if (side.isEmpty() && !name.isBlank()) {
            fields.note("the split '" + (name.length() > 40 ? name.substring(0, 40) + "…" : name)
                    + "' is not a known one, and holds no row back");
        }
        return side;
    }

    /** A column with the name of one of Forge's own gets a prefix. */
    private static String otherColumns(Fields fields) {
        ObjectNode rest = fields.rest();
        for (String name : RowJson.RESERVED) {
            RowJson.makeRoom(rest, name)
                    .ifPresent(other -> fields.note("the column '" + name + "' is carried as '" + other
                            + "', because Forge has a column of that name"));
        }
        return rest.isEmpty() ? "" : rest.toString();
    }
}
