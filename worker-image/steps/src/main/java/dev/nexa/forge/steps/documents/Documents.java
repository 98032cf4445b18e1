package dev.nexa.forge.steps.documents;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.tables.DataFile;
import dev.nexa.forge.steps.tables.ReadLog;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The passages of a folder of documents.
 *
 * @param files how many documents there are, readable or not
 * @param unreadable each document that gave no passage, with the reason
 * @param notes everything else that was skipped or assumed
 */
public record Documents(List<Passage> passages, int files, List<String> unreadable, List<String> notes) {
    /** With this as a passage's limit, a document is cut only at its headings. */
    public static final int WHOLE_SECTIONS = PassageSplitter.MAX_DOCUMENT_CHARS;

    private static final int MAX_NAMED_IN_A_FAILURE = 10;
    private static final int MAX_FILES = 10_000;
    private static final long MAX_FILE_BYTES = 200_000_000;
    private static final long MAX_TOTAL_CHARS = 100_000_000;

    private static final Map<String, DocumentFormat> FORMATS = Map.of(
            "pdf", new PdfFormat(),
            "docx", new WordFormat(),
            "doc", new WordFormat(),
            "md", new MarkdownFormat(),
            "markdown", new MarkdownFormat(),
            "mdx", new MarkdownFormat(),
            "html", new HtmlFormat(),
            "htm", new HtmlFormat(),
            "txt", new TextFormat(),
            "rst", new TextFormat());

    /** Hidden files, and the owner files that Word keeps beside an open document. */
    private static final Pattern HIDDEN = Pattern.compile("(^|/)(\\.|~\\$)");

    /** Whether a folder holds documents, and no table beside them. */
    public static boolean fill(Path folder) throws IOException {
        List<DataFile> files = files(folder);
        return files.stream().anyMatch(file -> FORMATS.containsKey(extension(file)))
                && files.stream().noneMatch(DataFile::namedLikeTable);
    }

    /** Reads a step's input, and throws {@link StepFailure} if more is unreadable than its {@code maxDropped} allows. */
    public static Documents read(Path folder, int maxPassageChars, @Nullable Double maxDropped, StepContext context)
            throws IOException {
        Documents documents = read(
                folder,
                maxPassageChars,
                (done, total) -> context.progress(Progress.of("reading", done, total, "documents")));
        documents.summary().log(context::log);
        int lost = documents.unreadable.size();
        boolean none = documents.passages.isEmpty();
        if (none || new LossLimit(maxDropped).isExceededBy(lost, documents.files)) {
            String advice = none
                    ? ""
                    : ", which is more than `max_dropped` allows; replace them, or raise it to go on without them";
            String others = lost > MAX_NAMED_IN_A_FAILURE ? "\nThe step's log names the others" : "";
            String named =
                    documents.unreadable.stream().limit(MAX_NAMED_IN_A_FAILURE).collect(Collectors.joining("\n"));
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "%d of %d documents cannot be read%s:\n%s%s"
                            .formatted(lost, documents.files, advice, named, others));
        }
        return documents;
    }

    /** Returns what was skipped or assumed. */
    public ReadSummary summary() {
        return new ReadSummary(
                0, 0, Stream.concat(unreadable.stream(), notes.stream()).toList(), List.of());
    }

    /** Reads the files in the order of their names. */
    public static Documents read(Path folder, int maxPassageChars, BiConsumer<Integer, Integer> progress)
            throws IOException {
        ReadLog log = new ReadLog();
        Map<DataFile, DocumentFormat> documents = list(folder, log);
        List<Passage> passages = new ArrayList<>();
        List<String> unreadable = new ArrayList<>();
        long chars = 0;
        int done = 0;
        for (Map.Entry<DataFile, DocumentFormat> document : documents.entrySet()) {
            progress.accept(done++, documents.size());
            try {
                for (Passage passage : split(document.getKey(), document.getValue(), maxPassageChars, log)) {
                    passages.add(passage);
                    chars += passage.text().length() + passage.source().length();
                }
            } catch (StepFailure refused) {
                unreadable.add(String.valueOf(refused.getMessage()));
            }
            if (chars > MAX_TOTAL_CHARS) {
                throw DataFile.invalid("documents", "they have more than 100 million characters, the limit for a step");
            }
        }
        return new Documents(passages, documents.size(), unreadable, log.notes());
    }

    private static List<Passage> split(DataFile file, DocumentFormat format, int maxChars, ReadLog log)
            throws IOException {
        if (Files.size(file.path()) > MAX_FILE_BYTES) {
            throw DataFile.invalid(file.name(), "it is larger than 200 MB, the limit for a document");
        }
        PassageSplitter splitter = new PassageSplitter(file.name(), maxChars);
        try {
            format.read(file, splitter, log);
        } catch (StackOverflowError e) {
            throw DataFile.invalid(file.name(), "its structure is nested too deeply");
        }
        List<Passage> passages = splitter.finish();
        if (passages.isEmpty()) {
            throw DataFile.invalid(file.name(), "it has no text besides any headings");
        }
        return passages;
    }

    private static List<DataFile> files(Path folder) throws IOException {
        try (Stream<Path> paths = Files.walk(folder)) {
            return paths.filter(Files::isRegularFile)
                    .map(path -> new DataFile(path, folder.relativize(path).toString(), null))
                    .filter(file -> !ArtifactFiles.OWN.contains(file.name()))
                    .sorted(Comparator.comparing(DataFile::name))
                    .toList();
        }
    }

    private static Map<DataFile, DocumentFormat> list(Path folder, ReadLog log) throws IOException {
        List<DataFile> files = files(folder);
        Map<DataFile, DocumentFormat> documents = new LinkedHashMap<>();
        Map<String, List<String>> others = new TreeMap<>();
        for (DataFile file : files) {
            boolean hidden = HIDDEN.matcher(file.name()).find();
            String type =
                    files.size() == 1 && !FORMATS.containsKey(extension(file)) ? guessType(file) : extension(file);
            DocumentFormat format = hidden ? null : FORMATS.get(type);
            if (format == null) {
                others.computeIfAbsent(
                                hidden ? "hidden" : "not PDF, Word, Markdown, HTML or text", any -> new ArrayList<>())
                        .add(file.name());
            } else {
                documents.put(file, format);
            }
        }
        others.forEach((why, names) -> log.note(
                "files that are " + why + " were not read (" + names.size() + "): " + String.join(", ", names)));
        if (documents.isEmpty()) {
            throw DataFile.invalid(
                    "documents",
                    "there is no PDF, Word, Markdown, HTML or text file"
                            + files.stream()
                                    .limit(10)
                                    .map(DataFile::name)
                                    .collect(Collectors.joining(", ", files.isEmpty() ? "" : ", only: ", "")));
        }
        if (documents.size() > MAX_FILES) {
            throw DataFile.invalid("documents", "there are more than 10,000, the limit for a step");
        }
        return documents;
    }

    private static String extension(DataFile file) {
        String name = String.valueOf(file.path().getFileName());
        return name.contains(".") ? name.substring(name.lastIndexOf('.') + 1).toLowerCase(Locale.ROOT) : "";
    }

    /** A file that came from a URL often has no extension, or a false one such as the 12345 of 2401.12345. */
    private static String guessType(DataFile file) throws IOException {
        try (InputStream in = Files.newInputStream(file.path())) {
            String start = new String(in.readNBytes(1024), ISO_8859_1).toLowerCase(Locale.ROOT);
            if (start.startsWith("%pdf-")) {
                return "pdf";
            }
            if (start.contains("<html") || start.contains("<!doctype html")) {
                return "html";
            }
            if (!extension(file).isEmpty()) {
                return extension(file);
            }
            return start.startsWith("pk\3\4") ? "docx" : "txt";
        }
    }
}
