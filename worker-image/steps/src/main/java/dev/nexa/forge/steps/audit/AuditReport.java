package dev.nexa.forge.steps.audit;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Scores;
import dev.nexa.forge.steps.reports.HtmlReport;
import dev.nexa.forge.steps.screening.SensitiveText;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** An audit's HTML report. Personal data and secrets are masked in it, because reports get shared. */
final class AuditReport {
    private static final int ROWS_PER_KIND = 10;
    private static final int LOWEST_SCORED = 20;
    private static final int MAX_TEXT_LENGTH = 400;
    private static final int MAX_NOTES = 30;
    private static final Comparator<Row> BY_SCORE =
            Comparator.comparingDouble(row -> requireNonNull(row.scores()).mean());

    private final Map<FlagKind, List<Row>> flagged = new EnumMap<>(FlagKind.class);
    private final Queue<Row> lowest = new PriorityQueue<>(BY_SCORE.reversed());
    private final long[][] scoreCounts = new long[Scores.NAMES.size()][5];

    /** Adds a row, whose most severe flag comes first. */
    void add(Row row) {
        if (!row.flags().isEmpty()) {
            List<Row> shown = flagged.computeIfAbsent(row.flags().get(0).kind(), kind -> new ArrayList<>());
            if (shown.size() < ROWS_PER_KIND) {
                shown.add(row);
            }
        }
        if (row.scores() != null) {
            List<Double> scores = row.scores().values();
            for (int criterion = 0; criterion < scores.size(); criterion++) {
                scoreCounts[criterion][(int) Math.round(scores.get(criterion)) - 1]++;
            }
            lowest.add(row);
            if (lowest.size() > LOWEST_SCORED) {
                lowest.remove();
            }
        }
    }

    void write(Path file, Statistics statistics, Quality quality, List<String> notes) throws IOException {
        HtmlReport page = new HtmlReport("Dataset audit");
        page.figures(figures(statistics, quality));
        if (quality.qualityTier() == null) {
            page.paragraph(
                    quality.rowsJudged() == null
                            ? "There was no judge, so there are no scores."
                            : "The judge gave no usable scores.");
        }
        page.histogram("Rows with each flag", statistics.findings());
        page.histogram("Characters in a prompt", statistics.prompts().histogram());
        page.histogram("Characters in an answer", statistics.responses().histogram());
        for (int criterion = 0; criterion < scoreCounts.length && !lowest.isEmpty(); criterion++) {
            Map<String, Long> counts = new LinkedHashMap<>();
            for (long count : scoreCounts[criterion]) {
                counts.put(String.valueOf(counts.size() + 1), count);
            }
            page.histogram("Scores: " + Scores.NAMES.get(criterion), counts);
        }
        page.table(
                "Flagged rows: the first " + ROWS_PER_KIND + " of each kind, the gravest first",
                List.of("Source", "Flags", "Prompt", "Answer"),
                flagged.values().stream()
                        .flatMap(List::stream)
                        .map(row -> cells(row, flags(row)))
                        .toList());
        page.table(
                "The lowest scores",
                List.of("Source", "Scores", "Prompt", "Answer"),
                lowest.stream()
                        .sorted(BY_SCORE)
                        .map(row -> cells(row, scores(requireNonNull(row.scores()))))
                        .toList());
        page.table(
                "Skipped or assumed in reading",
                List.of("Note"),
                notes.stream().limit(MAX_NOTES).map(List::of).toList());
        page.write(file);
    }

    private static Map<String, String> figures(Statistics statistics, Quality quality) {
        Map<String, String> figures = new LinkedHashMap<>();
        figures.put("Rows", String.format(Locale.ROOT, "%,d", statistics.rows()));
        figures.put(
                "Without a flag",
                String.format(Locale.ROOT, "%,d (%.1f%%)", quality.cleanRows(), 100 * quality.cleanFraction()));
        if (quality.qualityTier() != null) {
            figures.put("Judged", String.format(Locale.ROOT, "%,d", quality.rowsJudged()));
            figures.put("Clarity", String.valueOf(quality.clarityMean()));
            figures.put("Correctness", String.valueOf(quality.correctnessMean()));
            figures.put("Educational value", String.valueOf(quality.educationalMean()));
            figures.put("Tier", quality.qualityTier());
        }
        return figures;
    }

    private static String flags(Row row) {
        return row.flags().stream()
                .map(flag -> flag.kind().label() + ": " + flag.reason())
                .collect(Collectors.joining("\n"));
    }

    private static String scores(Scores scores) {
        return IntStream.range(0, Scores.NAMES.size())
                .mapToObj(index -> Scores.NAMES.get(index) + " "
                        + Scalars.plain(scores.values().get(index)))
                .collect(Collectors.joining("\n"));
    }

    private static List<String> cells(Row row, String verdict) {
        String prompt = row.prompt().stream()
                .filter(turn -> !turn.role().equals("system"))
                .map(Message::content)
                .collect(Collectors.joining("\n"));
        return List.of(row.source(), verdict, excerpt(prompt), excerpt(row.answer()));
    }

    private static String excerpt(String text) {
        String masked = SensitiveText.redact(text);
        return masked.length() > MAX_TEXT_LENGTH ? masked.substring(0, MAX_TEXT_LENGTH) + "…" : masked;
    }
}
