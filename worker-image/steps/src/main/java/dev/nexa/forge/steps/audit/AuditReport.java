package dev.nexa.forge.steps.audit;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.RowJson;
import dev.nexa.forge.steps.datasets.Scores;
import dev.nexa.forge.steps.reports.HtmlReport;
import dev.nexa.forge.steps.screening.Redactor;
import java.io.IOException;
import java.nio.file.Files;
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
import org.jspecify.annotations.Nullable;

/** An audit's report, as HTML and as JSON. Personal data and secrets are masked in it, because reports get shared. */
final class AuditReport {
    static final String PAGE = "report.html";

    private static final String JSON = "report.json";
    private static final int ROWS_PER_KIND = 10;
    private static final int LOWEST_SCORED = 20;
    private static final int MAX_TEXT_LENGTH = 400;
    private static final Comparator<Row> BY_SCORE =
            Comparator.comparingDouble(row -> requireNonNull(row.scores()).mean());

    private final Map<FlagKind, List<Row>> flagged = new EnumMap<>(FlagKind.class);
    private final Queue<Row> lowest = new PriorityQueue<>(BY_SCORE.reversed());
    private final long[][] scoreCounts = new long[Scores.NAMES.size()][5];

    /** A row as the report shows it. */
    private record Excerpt(
            String source, List<Reason> flags, @Nullable Scores scores, String prompt, String answer) {}

    private record Reason(String kind, String reason) {}

    private record Bar(String label, long count) {}

    /** The bars are a list, because JavaScript reorders the numeric keys of an object. */
    private record Histogram(String title, List<Bar> bars) {}

    private record Contents(
            Map<String, String> figures,
            List<String> remarks,
            List<Histogram> histograms,
            List<Excerpt> flagged,
            List<Excerpt> lowestScored,
            List<String> unused,
            List<String> notes) {}

    /** A row counts under each of its flags, so that a common one cannot hide a rare one. */
    void add(Row row) {
        for (Flag flag : row.flags()) {
            List<Row> shown = flagged.computeIfAbsent(flag.kind(), kind -> new ArrayList<>());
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

    void write(Path folder, Statistics statistics, Quality quality, ReadSummary read) throws IOException {
        Map<String, Map<String, Long>> histograms = histograms(statistics);
        String unscored = quality.rowsJudged() == null
                ? "There was no judge, so there are no scores."
                : "The judge gave no usable scores.";
        Contents contents = new Contents(
                figures(statistics, quality),
                quality.qualityTier() == null ? List.of(unscored) : List.of(),
                histograms.entrySet().stream()
                        .map(each -> new Histogram(each.getKey(), bars(each.getValue())))
                        .toList(),
                flagged.values().stream()
                        .flatMap(List::stream)
                        .distinct()
                        .map(AuditReport::excerpt)
                        .toList(),
                lowest.stream().sorted(BY_SCORE).map(AuditReport::excerpt).toList(),
                read.unused(),
                read.notes());
        Files.write(folder.resolve(JSON), RowJson.line(Json.SNAKE.valueToTree(contents)));

        HtmlReport page = new HtmlReport("Dataset audit");
        page.figures(contents.figures());
        contents.remarks().forEach(page::paragraph);
        histograms.forEach(page::histogram);
        page.table(
                "Flagged rows: the first " + ROWS_PER_KIND + " of each kind, the gravest first",
                List.of("Source", "Flags", "Prompt", "Answer"),
                contents.flagged().stream().map(row -> cells(row, flags(row))).toList());
        page.table(
                "The lowest scores",
                List.of("Source", "Scores", "Prompt", "Answer"),
                contents.lowestScored().stream()
                        .map(row -> cells(row, scores(requireNonNull(row.scores()))))
                        .toList());
        page.table(
                "Skipped or assumed in reading",
                List.of("Note"),
                contents.notes().stream().map(List::of).toList());
        page.table(
                "Columns and fields not used",
                List.of("Name"),
                contents.unused().stream().map(List::of).toList());
        page.write(folder.resolve(PAGE));
    }

    private Map<String, Map<String, Long>> histograms(Statistics statistics) {
        Map<String, Map<String, Long>> histograms = new LinkedHashMap<>();
        histograms.put("Rows with each flag", statistics.findings());
        histograms.put("Characters in a prompt", statistics.prompts().histogram());
        histograms.put("Characters in an answer", statistics.responses().histogram());
        for (int criterion = 0; criterion < scoreCounts.length && !lowest.isEmpty(); criterion++) {
            Map<String, Long> counts = new LinkedHashMap<>();
            for (long count : scoreCounts[criterion]) {
                counts.put(String.valueOf(counts.size() + 1), count);
            }
            histograms.put("Scores: " + Scores.NAMES.get(criterion), counts);
        }
        histograms.values().removeIf(Map::isEmpty);
        return histograms;
    }

    private static List<Bar> bars(Map<String, Long> counts) {
        return counts.entrySet().stream()
                .map(count -> new Bar(count.getKey(), count.getValue()))
                .toList();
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

    private static String flags(Excerpt row) {
        return row.flags().stream()
                .map(flag -> flag.kind() + ": " + flag.reason())
                .collect(Collectors.joining("\n"));
    }

    private static String scores(Scores scores) {
        return IntStream.range(0, Scores.NAMES.size())
                .mapToObj(index -> Scores.NAMES.get(index) + " "
                        + Scalars.plain(scores.values().get(index)))
                .collect(Collectors.joining("\n"));
    }

    private static List<String> cells(Excerpt row, String verdict) {
        return List.of(row.source(), verdict, row.prompt(), row.answer());
    }

    private static Excerpt excerpt(Row row) {
        String prompt = row.prompt().stream()
                .filter(turn -> !turn.role().equals("system"))
                .map(AuditReport::shown)
                .collect(Collectors.joining("\n"));
        List<Reason> reasons = row.flags().stream()
                .map(flag -> new Reason(flag.kind().label(), flag.reason()))
                .toList();
        return new Excerpt(
                row.source(),
                reasons,
                row.scores(),
                excerpt(prompt),
                excerpt(row.answerTurn().map(AuditReport::shown).orElse("")));
    }

    private static String shown(Message turn) {
        return turn.content()
                + turn.toolCalls().stream()
                        .map(call -> call.name() + "(" + call.arguments() + ")")
                        .collect(Collectors.joining("\n"));
    }

    private static String excerpt(String text) {
        String masked = Redactor.ALL.mask(text);
        return masked.length() > MAX_TEXT_LENGTH ? masked.substring(0, MAX_TEXT_LENGTH) + "…" : masked;
    }
}
