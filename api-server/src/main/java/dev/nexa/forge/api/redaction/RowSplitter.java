package dev.nexa.forge.api.redaction;

import java.io.IOException;
import java.io.Reader;

/** Cuts text into rows without parsing their cells, so that those that stay keep every byte. */
final class RowSplitter {
    enum Format {
        LINES,
        CSV,
        JSON_SEQUENCE,
        JSON_ARRAY
    }

    private final Reader text;
    private final Format format;
    private final char delimiter;

    /** For an array, the reader must be past the opening bracket. */
    RowSplitter(Reader text, Format format) {
        this(text, format, ',');
    }

    RowSplitter(Reader text, CsvDialect dialect) {
        this(text, dialect.quoted() ? Format.CSV : Format.LINES, dialect.delimiter());
    }

    private RowSplitter(Reader text, Format format, char delimiter) {
        this.text = text;
        this.format = format;
        this.delimiter = delimiter;
    }

    /** Returns the next row with its line break, or an element with the comma or bracket after it. It is empty at the end. */
    String next() throws IOException {
        StringBuilder row = new StringBuilder();
        boolean quoted = false;
        int depth = 0;
        int previous = '\n';
        for (int next = text.read(); next >= 0; next = text.read()) {
            if (row.append((char) next).length() > FileCleaner.MAX_CHARS) {
                throw new FileCleaner.Undecodable();
            }
            if (format == Format.CSV) {
                // A quote opens a cell only at its start, after any spaces, or continues it after a doubled one.
                if (next == '"' && (quoted || previous == delimiter || "\n\"\uFEFF".indexOf(previous) >= 0)) {
                    quoted = !quoted;
                } else if (next == '"') {
                    next = '_';
                } else if (next == ' ' && !quoted && previous != '"') {
                    continue;
                }
            } else if (format != Format.LINES) {
                if (quoted) {
                    quoted = next != '"' || previous == '\\';
                    next = next == '\\' && previous == '\\' ? ' ' : next;
                } else {
                    quoted = next == '"';
                    depth += "{[".indexOf(next) >= 0 ? 1 : "}]".indexOf(next) >= 0 ? -1 : 0;
                }
            }
            if (!quoted && ends(next, depth)) {
                break;
            }
            previous = next;
        }
        return row.toString();
    }

    private boolean ends(int character, int depth) throws IOException {
        if (format == Format.JSON_ARRAY) {
            return depth < 0 || (depth == 0 && character == ',');
        }
        if (character != '\r') {
            return depth <= 0 && character == '\n';
        }
        text.mark(1);
        boolean alone = text.read() != '\n';
        text.reset();
        return depth <= 0 && alone;
    }
}
