package dev.nexa.forge.api.redaction;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** How a table's cells are set apart. Spreadsheets quote them, while in a script's TSV a quote is an ordinary character. */
record CsvDialect(char delimiter, boolean quoted) {
    private static final List<CsvDialect> KNOWN = List.of(
            new CsvDialect(',', true),
            new CsvDialect(';', true),
            new CsvDialect('\t', true),
            new CsvDialect('|', true),
            new CsvDialect('\t', false));
    /** A title may stand above the table. */
    private static final int MAX_ROWS_OF_ONE_CELL = 30;

    /** Returns the dialect that reads the most rows of one width, and among equals the more common. */
    static CsvDialect of(Path file, Charset charset) throws IOException {
        CsvDialect best = KNOWN.get(0);
        long most = -1;
        for (CsvDialect dialect : KNOWN) {
            long rows = dialect.evenRows(file, charset);
            if (rows > most) {
                best = dialect;
                most = rows;
            }
        }
        return best;
    }

    /** Returns -1 for a file that it cannot read. */
    private long evenRows(Path file, Charset charset) throws IOException {
        Map<Integer, Long> byWidth = new HashMap<>();
        CSVFormat format = CSVFormat.RFC4180
                .builder()
                .setDelimiter(delimiter)
                .setQuote(quoted ? '"' : null)
                .setIgnoreSurroundingSpaces(true)
                .get();
        try (CSVParser rows = format.parse(Files.newBufferedReader(file, charset))) {
            for (CSVRecord row : rows) {
                if (row.size() > 1) {
                    byWidth.merge(row.size(), 1L, Long::sum);
                } else if (byWidth.isEmpty() && row.getRecordNumber() > MAX_ROWS_OF_ONE_CELL) {
                    break;
                }
            }
        } catch (UncheckedIOException e) {
            if (e.getCause() instanceof CSVException) {
                return -1;
            }
            throw requireNonNull(e.getCause());
        }
        return byWidth.values().stream().mapToLong(Long::longValue).max().orElse(0);
    }
}
