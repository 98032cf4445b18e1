package dev.nexa.forge.api.redaction;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/** Drops the rows of an Excel workbook, and empties the paragraphs of a Word document, that hold a text. */
final class OfficeCleaner {
    private static final Pattern STRING = element("si");
    private static final Pattern PARAGRAPH = element("p");
    private static final Pattern ROW = element("row");
    private static final Pattern RUN_TEXT = Pattern.compile("(<(?:\\w+:)?t(?:\\s[^>]*)?(?<!/)>)[^<]*");
    private static final Pattern SHARED_CELL = Pattern.compile("\\st=[\"']s[\"'][^>]*>\\s*<(?:\\w+:)?v>(\\d{1,9})<");

    /** This is text, links' targets, and the attributes with authors, names and copies of cells. The markup's own words must stay. */
    private static final Pattern PROSE = Pattern.compile(
            "(?<=>)[^<]+|\"(?:mailto|https?):[^\"]*\"(?=\\s+TargetMode)|(?<=[\\s:](?:author|userId|displayName|display|tooltip|descr|title|instr)=|<sheet name=|<s v=)\"[^\"]*\"");

    private final Needle needle;
    private final Set<Integer> unwantedStrings = new HashSet<>();
    private int strings;
    private long rows;
    private long masked;
    private boolean unsearched;

    OfficeCleaner(Needle needle) {
        this.needle = needle;
    }

    Cleaned clean(Path file, Path copy) throws IOException {
        try (ZipFile zip = new ZipFile(file.toFile());
                ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(copy))) {
            if (zip.getEntry("[Content_Types].xml") == null) {
                throw new FileCleaner.Undecodable();
            }
            // A sheet's cells are only numbers until the shared strings have been read.
            for (ZipEntry entry : zip.stream()
                    .sorted(Comparator.comparing(each -> !each.getName().endsWith("sharedStrings.xml")))
                    .toList()) {

                unsearched |= entry.getName().matches(".*/(embeddings|media)/.+");
                out.putNextEntry(new ZipEntry(entry.getName()));
                try (InputStream in = zip.getInputStream(entry)) {
                    byte[] bytes = in.readNBytes(FileCleaner.MAX_CHARS);
                    if (in.read() >= 0) {
                        throw new FileCleaner.Undecodable();
                    }
                    out.write(
                            entry.getName().matches(".*\\.(xml|rels)")
                                    ? cleaned(entry.getName(), new String(bytes, UTF_8))
                                            .getBytes(UTF_8)
                                    : bytes);
                }
            }
        }
        return new Cleaned(rows, rows > 0 ? masked : masked + unwantedStrings.size(), false, unsearched);
    }

    private String cleaned(String name, String xml) {
        String rest = name.endsWith("sharedStrings.xml")
                ? replace(STRING, xml, this::sharedString)
                : name.contains("worksheets/")
                        ? replace(ROW, xml, this::row)
                        : replace(PARAGRAPH, xml, this::paragraph);

        return replace(PROSE, rest, text -> {
            masked += needle.countIn(text);
            return needle.masked(text);
        });
    }

    private String sharedString(String xml) {
        int index = strings++;
        if (!holds(xml)) {
            return xml;
        }
        unwantedStrings.add(index);
        return emptied(xml);
    }

    private String row(String xml) {
        boolean unwanted = holds(SHARED_CELL.matcher(xml).replaceAll("><").replaceAll("</(\\w+:)?c>", "|"))
                || SHARED_CELL
                        .matcher(xml)
                        .results()
                        .anyMatch(cell -> unwantedStrings.contains(Integer.valueOf(cell.group(1))));
        if (!unwanted || xml.matches("(?s)[^>]*\\sr=[\"']1[\"'].*")) {
            return xml;
        }
        rows++;
        return "";
    }

    private String paragraph(String xml) {
        if (!holds(xml)) {
            return xml;
        }
        masked++;
        return emptied(xml);
    }

    /** Formatting can split a word into several runs. */
    private boolean holds(String xml) {
        return needle.isIn(xml.replaceAll("<[^>]*>", ""));
    }

    private static String emptied(String xml) {
        return RUN_TEXT.matcher(RUN_TEXT.matcher(xml).replaceAll("$1")).replaceFirst("$1" + Needle.MASK);
    }

    private static String replace(Pattern pattern, String xml, UnaryOperator<String> change) {
        return pattern.matcher(xml).replaceAll(found -> Matcher.quoteReplacement(change.apply(found.group())));
    }

    private static Pattern element(String name) {
        return Pattern.compile("(?s)<((?:\\w+:)?" + name + ")(?:\\s[^>]*)?(?:/>|(?<!/)>.*?</\\1>)");
    }
}
