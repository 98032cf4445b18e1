package dev.nexa.forge.api.redaction;

import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Drops the rows of a CSV, JSON or text file that hold a text, and masks it in a file that has no rows. */
record TextCleaner(Needle needle, Charset charset) {
    private static final Pattern JSON_START =
            Pattern.compile("(?s)((?:\uFEFF|\u00ef\u00bb\u00bf)?\\s*)(\\[)?\\s*(\\{\\s*[\"}])?.*");

    Cleaned clean(Path file, String name, Path copy) throws IOException {
        String extension = name.replaceFirst("(?s).*\\.", "").toLowerCase(Locale.ROOT);
        Cleaned cleaned;
        try (BufferedReader in = Files.newBufferedReader(file, charset);
                Writer out = Files.newBufferedWriter(copy, charset)) {
            Matcher start = JSON_START.matcher(peek(in));
            boolean json = start.matches() && (start.group(3) != null || extension.contains("json"));
            if (extension.matches("jsonl|ndjson")) {
                return rows(new RowSplitter(in, RowSplitter.Format.LINES), out, false);
            }
            if (json && start.group(2) != null) {
                for (int left = start.end(2); left > 0; left--) {
                    out.write(in.read());
                }
                return elements(new RowSplitter(in, RowSplitter.Format.JSON_ARRAY), out);
            }
            if (json) {
                return objects(new RowSplitter(in, RowSplitter.Format.JSON_SEQUENCE), out);
            }
            if (extension.matches("csv|tsv|tab")) {
                return rows(new RowSplitter(in, CsvDialect.of(file, charset)), out, true);
            }
            RowSplitter lines = new RowSplitter(in, RowSplitter.Format.LINES);
            cleaned = extension.equals("txt") ? rows(lines, out, false) : masked(lines, out);
        }
        return cleaned.plus(maskAcrossLines(copy));
    }

    /** The first row of a table may be its header, without which the others would be misread. */
    private Cleaned rows(RowSplitter rows, Writer out, boolean hasHeader) throws IOException {
        String header = hasHeader ? rows.next() : "";
        out.write(needle.masked(header));
        long dropped = 0;
        for (String row = rows.next(); !row.isEmpty(); row = rows.next()) {
            if (needle.isIn(row)) {
                dropped++;
            } else {
                out.write(row);
            }
        }
        return Cleaned.of(dropped, needle.countIn(header));
    }

    private Cleaned elements(RowSplitter elements, Writer out) throws IOException {
        long dropped = 0;
        String separator = "";
        for (boolean last = false; !last; ) {
            String element = elements.next();
            last = element.endsWith("]");
            if (!last && !element.endsWith(",")) {
                throw new FileCleaner.Undecodable();
            }
            if (needle.isIn(element)) {
                dropped++;
            } else {
                out.append(separator).append(element, 0, element.length() - 1);
                separator = ",";
            }
        }
        out.write(']');
        String rest = elements.next();
        if (!rest.isBlank()) {
            throw new FileCleaner.Undecodable();
        }
        out.write(rest);
        return Cleaned.of(dropped, 0);
    }

    /** One object alone is a document, or has its columns in lists from which no single cell can be dropped. */
    private Cleaned objects(RowSplitter objects, Writer out) throws IOException {
        String first = objects.next();
        String second = objects.next();
        while (!second.isEmpty() && second.isBlank()) {
            second = objects.next();
        }
        if (second.isEmpty()) {
            return document(first, out);
        }
        long dropped = 0;
        for (String row : List.of(first, second)) {
            if (needle.isIn(row)) {
                dropped++;
            } else {
                out.write(row);
            }
        }
        return rows(objects, out, false).plus(Cleaned.of(dropped, 0));
    }

    private Cleaned document(String text, Writer out) throws IOException {
        if (!needle.isIn(text)) {
            return Cleaned.UNTOUCHED;
        }
        JsonNode tree;
        try {
            tree = Json.parse(text.substring(Math.max(0, text.indexOf('{'))));
        } catch (IllegalArgumentException notJson) {
            throw new FileCleaner.Undecodable();
        }
        JsonNode masked = needle.masked(tree);
        out.write(Json.SNAKE.writer().with(JsonWriteFeature.ESCAPE_NON_ASCII).writeValueAsString(masked));
        return masked.equals(tree) ? Cleaned.UNTOUCHED : Cleaned.of(0, needle.countIn(text));
    }

    private Cleaned masked(RowSplitter lines, Writer out) throws IOException {
        long count = 0;
        for (String line = lines.next(); !line.isEmpty(); line = lines.next()) {
            count += needle.countIn(line);
            out.write(needle.masked(line));
        }
        return Cleaned.of(0, count);
    }

    /** Prose may be wrapped in the middle of a name. */
    private Cleaned maskAcrossLines(Path copy) throws IOException {
        String text = Files.size(copy) > FileCleaner.MAX_CHARS ? "" : Files.readString(copy, charset);
        long count = needle.countIn(text);
        if (count > 0) {
            Files.writeString(copy, needle.masked(text), charset);
        }
        return Cleaned.of(0, count);
    }

    private static String peek(BufferedReader in) throws IOException {
        char[] start = new char[512];
        in.mark(start.length);
        int length = in.read(start);
        in.reset();
        return new String(start, 0, Math.max(0, length));
    }
}
