package dev.nexa.forge.api.rows;

import java.io.IOException;
import java.io.Writer;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;
import org.apache.commons.csv.QuoteMode;

/** Writes rows for a person to review in a spreadsheet. */
final class RowsCsv {
    /** A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first. */
    private static final Pattern FORMULA = Pattern.compile("[\\t\\r]|[\\s\\p{Z}]*[-=+@＝＋－＠]");

    /** Where a spreadsheet expects semicolons, it ignores these quotes, and starts a cell after each semicolon or line break. */
    private static final Pattern INNER_FORMULA =
            Pattern.compile("(?<=[;\\r\\n])(?=[ \"]{0,20}([=@]|[-+][^\\r\\n]{0,200}[(|]))");

    private final CSVPrinter printer;

    RowsCsv(Writer text) throws IOException {
        // Without a byte-order mark, Excel reads the file in the machine's code page.
        text.write('\uFEFF');
        printer = new CSVPrinter(
                text, CSVFormat.RFC4180.builder().setQuoteMode(QuoteMode.ALL).get());
        printer.printRecord(Stream.concat(
                Stream.of("row", "source", "split", "flags", "reasons", "prompt", "answer"), RowView.DETAILS.stream()));
    }

    void add(RowView row) throws IOException {
        List<RowView.RowTurn> turns = row.turns();
        int last = turns.size() - 1;
        int answer = last >= 0 && turns.get(last).role().equals("assistant") ? last : turns.size();
        Stream<String> cells = Stream.of(
                Long.toString(row.number()),
                row.source(),
                row.split(),
                row.flags().stream().map(RowView.RowFlag::kind).collect(Collectors.joining(" ")),
                row.flags().stream().map(RowView.RowFlag::reason).collect(Collectors.joining("\n")),
                text(turns.subList(0, answer)),
                text(turns.subList(answer, turns.size())));
        printer.printRecord(Stream.concat(
                        cells,
                        RowView.DETAILS.stream().map(column -> row.details().getOrDefault(column, "")))
                .map(cell -> INNER_FORMULA.matcher(cell).replaceAll("'"))
                .map(cell -> FORMULA.matcher(cell).lookingAt() ? "'" + cell : cell));
    }

    private static String text(List<RowView.RowTurn> turns) {
        return turns.stream()
                .map(turn -> (turns.size() > 1 ? turn.role() + ": " : "")
                        + turn.content()
                        + (turn.extra().isEmpty() ? "" : "\n" + turn.extra()))
                .collect(Collectors.joining("\n"));
    }
}
