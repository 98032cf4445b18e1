package dev.nexa.forge.api.redaction;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class FileCleanerTest {
    private static final FileCleaner CLEANER = new FileCleaner(new Needle("Zoë O'Neil"));

    @TempDir
    Path folder;

    private Cleaned clean(String name, byte[] content) throws IOException {
        return CLEANER.clean(Files.write(folder.resolve("in"), content), name, folder.resolve("out"));
    }

    private byte[] output() throws IOException {
        return Files.readAllBytes(folder.resolve("out"));
    }

    static Stream<Arguments> files() {
        return Stream.of(
                Arguments.of("a.tsv", "a\tb\n\"open\tZoë O'Neil\n1\t2\nshut\"\t3\n", "a\tb\n1\t2\nshut\"\t3\n"),
                Arguments.of("a.csv", "a,b\nx;\"y,Zoë O'Neil\n1,2\n3, \"two\nZoë O'Neil\"\n", "a,b\n1,2\n"),
                Arguments.of("a.md", "?q=Zo%C3%AB+O%27Neil, Zo&euml; O'Neil", "?q=[erased], [erased]"),
                Arguments.of(
                        "a.csv",
                        "a;b\r\n5\" nail;x\r\n\"say \"\"hi\"\"\nZOË O'NEIL\nbye\";y\r\n\"k\n\";z",
                        "a;b\r\n5\" nail;x\r\n\"k\n\";z"),
                Arguments.of("a.csv", "a,Zoë O'Neil\r1,2\rzoë o'neil,3\r", "a,[erased]\r1,2\r"),
                Arguments.of(
                        "a.jsonl",
                        "{\"a\": \"Zo\\u00eb O\\u0027Neil\"}\n{\"a\": 1.50}\n{\"a\": \"Zoe\\u0308\\nO'Neil\"}",
                        "{\"a\": 1.50}\n"),
                Arguments.of(
                        "a.json",
                        " [{\"a\": \"Zoë O'Neil\"}, {\"a\": \"],\\\\\", \"b\": [1, 2]},\n{\"a\": \"\\\"Zoë O'Neil\"}]\n",
                        " [ {\"a\": \"],\\\\\", \"b\": [1, 2]}]\n"),
                Arguments.of("out", "{\n\"a\": \"Zoë O'Neil\"\n}\n{\n\"a\": 2\n}\n", "{\n\"a\": 2\n}\n"),
                Arguments.of(
                        "a.json",
                        "{\"q\": [\"Zoë O'Neil\", \"b\"], \"a\": [1, 2]}\n",
                        "{\"q\":[\"[erased]\",\"b\"],\"a\":[1,2]}"),
                Arguments.of("a.txt", "one\nZoë O'Neil\nask Zoë\nO'Neil\n", "one\nask [erased]\n"),
                Arguments.of(
                        "a.html",
                        "<a href=\"?q=Zo%C3%AB%20O%27Neil\">Zo&#235; O&#39;Neil</a>",
                        "<a href=\"?q=[erased]\">[erased]</a>"));
    }

    @ParameterizedTest
    @MethodSource("files")
    void onlyWhatHoldsTheTextChangesInAnyEncoding(String name, String before, String after) throws IOException {
        for (Charset charset : List.of(UTF_8, UTF_16LE, Charset.forName("windows-1252"))) {
            String mark = charset.equals(UTF_16LE) ? "\uFEFF" : "";
            assertThat(clean(name, (mark + before).getBytes(charset)).held())
                    .as("%s", charset)
                    .isTrue();
            assertThat(new String(output(), charset).replace("\uFEFF", ""))
                    .as("%s", charset)
                    .isEqualTo(after);
            assertThat(clean(name, output())).isEqualTo(Cleaned.UNTOUCHED);
        }
    }

    @Test
    void aGzippedFileStaysGzipped() throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(packed)) {
            out.write("a\nZoë O'Neil\nb\n".getBytes(UTF_8));
        }
        assertThat(clean("a.csv.gz", packed.toByteArray()).rows()).isOne();
        assertThat(new GZIPInputStream(new ByteArrayInputStream(output()))).hasContent("a\nb\n");
    }

    @Test
    void aWorkbookLosesTheRowAndADocumentTheParagraphEvenIfFormattingSplitsTheText() throws IOException {
        String kept = "<row r=\"1\"><c t=\"s\"><v>0</v></c></row><row r=\"2\"/>";
        Map<String, String> parts = Map.of(
                "[Content_Types].xml",
                "<Types/>",
                "word/comments.xml",
                "<w:comment w:author=\"Zoë O'Neil\"/>",
                "xl/worksheets/sheet1.xml",
                kept
                        + "<row r=\"3\"><c t=\"s\"><v>2</v></c></row><row r=\"4\"><c t=\"inlineStr\"><is><t>Zoë O&apos;Neil</t></is></c></row>",
                "xl/sharedStrings.xml",
                "<si><t>prompt</t></si><si/><si><r><t>Zoë O</t></r><r><t>'Neil</t></r></si>",
                "word/document.xml",
                "<w:p><w:pPr/><w:t>Zo</w:t><w:t xml:space=\"preserve\">ë O'Neil</w:t></w:p><w:p><w:t>b</w:t></w:p>");
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(packed)) {
            for (Map.Entry<String, String> part : parts.entrySet()) {
                zip.putNextEntry(new ZipEntry(part.getKey()));
                zip.write(part.getValue().getBytes(UTF_8));
            }
        }

        assertThat(clean("a.xlsx", packed.toByteArray())).isEqualTo(Cleaned.of(2, 2));
        try (ZipFile zip = new ZipFile(folder.resolve("out").toFile())) {
            assertThat(zip.getInputStream(zip.getEntry("xl/worksheets/sheet1.xml")))
                    .hasContent(kept);
            assertThat(zip.getInputStream(zip.getEntry("word/document.xml")))
                    .hasContent(
                            "<w:p><w:pPr/><w:t>[erased]</w:t><w:t xml:space=\"preserve\"></w:t></w:p><w:p><w:t>b</w:t></w:p>");
        }
        assertThat(clean("a.xlsx", output())).isEqualTo(Cleaned.UNTOUCHED);
    }

    @Test
    void whatCannotBeDecodedIsRemovedIfItsBytesHoldTheTextAndIsNeverCalledClean() throws IOException {
        assertThat(clean("a.pkl", "\0\0 Zoë O'Neil".getBytes(UTF_8))).isEqualTo(Cleaned.REMOVED);
        for (String damaged : List.of("%PDF-1.7", "PAR1 cut short", "PK\3\4", "[{\"a\": 1}")) {
            assertThat(clean("a", damaged.getBytes(UTF_8))).as(damaged).isEqualTo(Cleaned.UNSEARCHED);
        }
    }
}
