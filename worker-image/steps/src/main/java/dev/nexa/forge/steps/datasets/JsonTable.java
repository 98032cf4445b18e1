package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** JSON Lines, or an array of objects. */
record JsonTable(TextFile text) implements Table {
    private interface RowReader {
        void read(JsonParser parser, String place) throws IOException;
    }

    /** Rows may omit fields, so this scans all of them. */
    @Override
    public List<String> columns() throws IOException {
        Set<String> names = new LinkedHashSet<>();
        read((parser, place) -> {
            while (parser.nextToken() != JsonToken.END_OBJECT) {
                names.add(parser.currentName());
                parser.nextToken();
                parser.skipChildren();
            }
        });
        return List.copyOf(names);
    }

    @Override
    public void forEach(Consumer<Cells> action) throws IOException {
        read((parser, place) -> action.accept(new Cells(LiteralJson.value(parser), place)));
    }

    private void read(RowReader reader) throws IOException {
        try (JsonParser parser = LiteralJson.parser(text.open())) {
            for (JsonToken token = next(parser); token != null; token = next(parser)) {
                boolean outerArray = token == JsonToken.START_ARRAY
                        && parser.getParsingContext().getParent().inRoot();
                if (!outerArray && token != JsonToken.END_ARRAY) {
                    row(parser, reader);
                }
            }
        }
    }

    private @Nullable JsonToken next(JsonParser parser) throws IOException {
        try {
            return parser.nextToken();
        } catch (JsonProcessingException e) {
            throw DataFile.invalid(text.file().line(parser.currentLocation().getLineNr()), cause(e));
        }
    }

    private void row(JsonParser parser, RowReader reader) throws IOException {
        String place = text.file().line(parser.currentTokenLocation().getLineNr());
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            throw DataFile.invalid(place, "a row must be a JSON object, such as {\"prompt\": …, \"response\": …}");
        }
        try {
            reader.read(parser, place);
        } catch (JsonProcessingException e) {
            String field = parser.getParsingContext().getCurrentName();
            throw DataFile.invalid(field == null ? place : place + ", at or after the field '" + field + "'", cause(e));
        }
    }

    /** Returns the parser's message without its hints for programmers. */
    private static String cause(JsonProcessingException e) {
        return "not valid JSON: "
                + e.getOriginalMessage()
                        .replaceFirst(
                                "(?s)( \\(start marker| \\(for \\w+ starting|: enable `| \\(not recognized as).*", "");
    }
}
