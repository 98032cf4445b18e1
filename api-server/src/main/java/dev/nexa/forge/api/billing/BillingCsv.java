package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.views.BillingViews;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.QuoteMode;
import org.jspecify.annotations.Nullable;

/** Writes billing records as CSV that a spreadsheet reads with numbers as numbers and users' text as text. */
final class BillingCsv {
    private static final List<String> NUMBERS = List.of(
            "duration_sec",
            "gpu_hours",
            "core_hours",
            "tokens_used",
            "tokens_generated",
            "rows_processed",
            "samples_evaluated",
            "deployment_lifetime_days",
            "gigabyte_days");
    private static final List<String> TEXTS = List.of("gpu_type", "teacher_model", "endpoint");
    private static final List<String> COSTS =
            List.of("gpu", "cpu", "generation", "input", "audit", "eval", "deploy", "storage");

    /** These come last, so that the other columns stay where released programs expect them. */
    private static final List<String> TEACHER_COSTS = List.of("teacher_input", "teacher_output");

    private static final List<String> REQUEST_NUMBERS = List.of(
            "requests",
            "teacher_requests",
            "teacher_input_tokens",
            "teacher_output_tokens",
            "teacher_cost_usd",
            "saving_usd");

    /** This matches text that a spreadsheet would read as a formula, a number, a boolean or a date, even in quotes. */
    private static final Pattern NEEDS_ESCAPING = Pattern.compile(
            "(?is)\\P{L}.*|(true|false)\\s*|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\\p{L}*[-./,\\s]*\\d[-./,:\\s\\d]*");

    private static final CSVFormat FORMAT =
            CSVFormat.RFC4180.builder().setQuoteMode(QuoteMode.ALL).get();

    private BillingCsv() {}

    /** Without the byte-order mark, Excel reads the file in the machine's code page. */
    static String header() {
        List<Object> names = new ArrayList<>(List.of(
                "created_at", "ends_at", "user_id", "job_id", "run_id", "job_type", "attempt", "total_cost_usd"));
        COSTS.forEach(item -> names.add(item + "_usd"));
        names.addAll(NUMBERS);
        names.addAll(TEXTS);
        TEACHER_COSTS.forEach(item -> names.add(item + "_usd"));
        names.addAll(REQUEST_NUMBERS);
        return "\uFEFF" + line(names);
    }

    static String row(BillingViews.Entry entry) {
        List<Object> cells = new ArrayList<>(List.of(
                entry.createdAt().toString(),
                Objects.toString(entry.endsAt(), ""),
                text(entry.userId()),
                text(entry.jobId()),
                text(entry.runId()),
                entry.jobType(),
                entry.attempt(),
                entry.totalCostUsd()));
        COSTS.forEach(item -> cells.add(entry.costBreakdown().getOrDefault(item, BigDecimal.ZERO)));
        NUMBERS.forEach(metric -> cells.add(entry.metrics().path(metric).decimalValue()));
        TEXTS.forEach(metric -> cells.add(text(entry.metrics().path(metric).textValue())));
        TEACHER_COSTS.forEach(item -> cells.add(entry.costBreakdown().getOrDefault(item, BigDecimal.ZERO)));
        REQUEST_NUMBERS.forEach(metric -> cells.add(entry.metrics().path(metric).decimalValue()));
        return line(cells);
    }

    private static String text(@Nullable String value) {
        String text = requireNonNullElse(value, "");
        return NEEDS_ESCAPING.matcher(text).matches() ? "'" + text : text;
    }

    private static String line(List<Object> cells) {
        return FORMAT.format(cells.stream()
                        .map(cell -> cell instanceof BigDecimal number ? number.toPlainString() : cell)
                        .toArray())
                + FORMAT.getRecordSeparator();
    }
}
