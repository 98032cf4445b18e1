package dev.nexa.forge.steps.datasets;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** Delimited text. DuckDB's own reader is not used, as it reads neither Windows-1252 nor titles reliably. */
final class CsvTable implements Table {
    private static final int MAX_LINES_ABOVE_HEADER = 30;

    /** A title line can consist of one expected word, so a line with several column names is preferred. */
    private static final Comparator<Header> LIKELIEST =
            Comparator.comparing((Header candidate) -> candidate.width() < 2).thenComparingLong(Header::line);

    private final TextFile text;
    private final Header header;
    private final ReadCounter tally;

    private CsvTable(TextFile text, Header header, ReadCounter tally) {
        this.text = text;
        this.header = header;
        this.tally = tally;
    }

    /**
     * Finds the delimiter and the header together, as the first line that splits into the expected names. If no line
     * does, the widest first line is used, so that the error can list the columns.
     */
    static CsvTable of(TextFile text, Predicate<List<String>> wanted, ReadCounter tally) throws IOException {
        Optional<CsvTable> found = find(text, wanted, tally);
        if (found.isPresent()) {
            return found.get();
        }
        Header widest = candidates(text).stream()
                .min(LIKELIEST.thenComparingLong(candidate -> -candidate.width()))
                .orElseThrow(() -> text.file().invalid("no header line was found"));
        return new CsvTable(text, widest, tally);
    }

    static Optional<CsvTable> find(TextFile text, Predicate<List<String>> wanted, ReadCounter tally)
            throws IOException {
        List<Header> candidates = candidates(text);
        return candidates.stream()
                .filter(candidate -> wanted.test(candidate.names()))
                .min(LIKELIEST)
                .map(header -> new CsvTable(text, header, tally));
    }

    /** Whether the header cannot be a line of prose that happens to be a column's name. */
    boolean hasUnambiguousHeader() {
        return header.width() > 1 || header.line() == 1;
    }

    private static List<Header> candidates(TextFile text) throws IOException {
        List<Header> candidates = new ArrayList<>();
        String delimiters = Set.of("tsv", "tab").contains(text.file().extension()) ? "\t,;|" : ",;\t|";
        for (int index = 0; index < delimiters.length(); index++) {
            candidates.addAll(firstLines(text, format(text, delimiters.charAt(index))));
        }
        return candidates;
    }

    @Override
    public List<String> columns() {
        return header.names();
    }

    @Override
    public void forEach(Consumer<Cells> action) throws IOException {
        DataFile file = text.file();
        long blank = 0;
        try (Lines lines = new Lines(text, header.format())) {
            while (lines.advance()) {
                List<String> cells = lines.cells;
                if (cells.stream().allMatch(String::isBlank)) {
                    blank++;
                } else if (lines.number < header.line()) {
                    tally.note(file.line(lines.number) + ": skipped, as it is above the header");
                } else if (lines.number > header.line() && cells.equals(header.names())) {
                    tally.note(file.line(lines.number) + ": skipped, as it repeats the header");
                } else if (lines.number > header.line()) {
                    action.accept(named(cells, file.line(lines.number)));
                }
            }
        } catch (BrokenQuote e) {
            throw DataFile.invalid(
                    file.line(e.line),
                    "a quoted field does not end properly; close its quote, and write a quote inside it as \"\"");
        }
        tally.blankRows(file, blank);
    }

    private Cells named(List<String> cells, String place) {
        List<String> names = header.names();
        int named = names.size();
        while (named > 0 && names.get(named - 1).isBlank()) {
            named--;
        }
        if (cells.size() < named) {
            throw DataFile.invalid(
                    place,
                    "the field '%s' is missing, as the row has %d of %d fields; put quotes around text with line breaks"
                            .formatted(names.get(cells.size()), cells.size(), named));
        }
        if (cells.stream().skip(named).anyMatch(cell -> !cell.isBlank())) {
            throw DataFile.invalid(
                    place,
                    "there is a field after '%s', the last in the header; put quotes around text that holds '%s'"
                            .formatted(names.get(named - 1), header.format().getDelimiterString()));
        }
        ObjectNode values = Json.object();
        for (int index = 0; index < named; index++) {
            values.put(names.get(index), cells.get(index).replace("\r\n", "\n").replace('\r', '\n'));
        }
        return new Cells(values, place);
    }

    private static CSVFormat format(TextFile text, char delimiter) throws IOException {
        CSVFormat quoted = CSVFormat.RFC4180
                .builder()
                .setDelimiter(delimiter)
                .setIgnoreSurroundingSpaces(true)
                .get();
        if (delimiter != '\t') {
            return quoted;
        }
        // Spreadsheets quote the fields of a TSV. Scripts do not, and in their files a quote is an ordinary character.
        try (Lines lines = new Lines(text, quoted)) {
            boolean tabs = false;
            while ((tabs || lines.number <= MAX_LINES_ABOVE_HEADER) && lines.advance()) {
                tabs |= lines.cells.size() > 1;
            }
            return quoted;
        } catch (BrokenQuote e) {
            return quoted.builder().setQuote(null).get();
        }
    }

    private static List<Header> firstLines(TextFile text, CSVFormat format) throws IOException {
        List<Header> found = new ArrayList<>();
        try (Lines lines = new Lines(text, format)) {
            while (found.size() <= MAX_LINES_ABOVE_HEADER && lines.advance()) {
                Header candidate = new Header(format, lines.number, lines.cells);
                if (candidate.width() > 0) {
                    found.add(candidate);
                }
            }
            return found;
        } catch (BrokenQuote e) {
            // Either the delimiter is wrong, or reading the whole file will report this error.
            return found;
        }
    }

    private record Header(CSVFormat format, long line, List<String> names) {
        long width() {
            return names.stream().filter(name -> !name.isBlank()).count();
        }
    }

    private static final class BrokenQuote extends IOException {
        private final long line;

        BrokenQuote(long line, Throwable cause) {
            super(cause);
            this.line = line;
        }
    }

    /** Records, each with the line on which it starts. */
    private static final class Lines implements Closeable {
        private final CSVParser parser;
        private final Iterator<CSVRecord> records;
        private List<String> cells = List.of();
        private long number;

        Lines(TextFile text, CSVFormat format) throws IOException {
            parser = format.parse(text.open());
            records = parser.iterator();
        }

        boolean advance() throws IOException {
            number = parser.getCurrentLineNumber() + 1;
            try {
                if (!records.hasNext()) {
                    return false;
                }
                cells = Arrays.asList(records.next().values());
                return true;
            } catch (UncheckedIOException e) {
                if (e.getCause() instanceof CSVException) {
                    throw new BrokenQuote(number, e);
                }
                throw e;
            }
        }

        @Override
        public void close() throws IOException {
            parser.close();
        }
    }
}
