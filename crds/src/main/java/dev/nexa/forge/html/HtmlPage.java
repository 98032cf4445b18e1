package dev.nexa.forge.html;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** One page with no script and nothing to fetch. Every text that it is given is escaped. The dashboard reads an audit's figures and tables back from this markup. */
public class HtmlPage {
    private static final String HEAD = """
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <style>
            body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f27; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
            h2 { font-size: 1.1rem; margin-top: 2.2rem }
            dl { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem }
            dt, th { color: #5b6472; font-weight: normal; text-align: left }
            dd { margin: 0; font-size: 1.5rem }
            table { border-collapse: collapse; width: 100% }
            td, th { padding: .2rem .8rem .2rem 0; vertical-align: top }
            .rows td { border-top: 1px solid #dde1e7; white-space: pre-wrap; overflow-wrap: anywhere; min-width: 8rem }
            .bars th { width: 10rem }
            .count { width: 5rem; text-align: right; font-variant-numeric: tabular-nums }
            .bar { background: #1f5fa8; height: 1rem; margin-top: .25rem }
            </style>
            """;

    private final StringBuilder page = new StringBuilder(HEAD);

    public HtmlPage(String title) {
        element("title", title);
        element("h1", title);
    }

    public void paragraph(String text) {
        element("p", text);
    }

    /** Adds a row of headline figures, in the map's order. */
    public void figures(Map<String, String> figures) {
        page.append("<dl>\n");
        figures.forEach((name, value) -> {
            page.append("<div>");
            element("dt", name);
            element("dd", value);
            page.append("</div>\n");
        });
        page.append("</dl>\n");
    }

    /** Adds a bar for each count, in the map's order. An empty map adds nothing. */
    public void histogram(String title, Map<String, Long> counts) {
        if (counts.isEmpty()) {
            return;
        }
        long most = Math.max(1, Collections.max(counts.values()));
        element("h2", title);
        page.append("<table class=\"bars\">\n");
        counts.forEach((label, count) -> {
            page.append("<tr>");
            element("th", label);
            page.append(String.format(
                    Locale.ROOT,
                    "<td class=\"count\">%,d</td><td><div class=\"bar\" style=\"width: %.1f%%\"></div></td></tr>\n",
                    count,
                    100.0 * count / most));
        });
        page.append("</table>\n");
    }

    /** Adds a table, unless it has no rows. */
    public void table(String title, List<String> columns, List<List<String>> rows) {
        if (rows.isEmpty()) {
            return;
        }
        element("h2", title);
        page.append("<table class=\"rows\">\n");
        row("th", columns);
        rows.forEach(cells -> row("td", cells));
        page.append("</table>\n");
    }

    public byte[] bytes() {
        // Unlike an encoder, this tolerates an unpaired surrogate.
        return (page + "</html>\n").getBytes(UTF_8);
    }

    private void row(String tag, List<String> cells) {
        page.append("<tr>");
        cells.forEach(cell -> element(tag, cell));
        page.append("</tr>\n");
    }

    private void element(String tag, String text) {
        String escaped = text.replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replaceAll("[\\p{Cc}&&[^\\t\\n\\r]]", "\uFFFD");
        page.append("<%s>%s</%s>".formatted(tag, escaped, tag));
    }
}
