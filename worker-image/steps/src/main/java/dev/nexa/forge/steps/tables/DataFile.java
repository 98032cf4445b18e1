package dev.nexa.forge.steps.tables;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.steps.StepFailure;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/**
 * One file of a dataset, gzipped or not.
 *
 * @param name what messages call it: its path inside the dataset
 * @param content the bytes of a small file, which would otherwise be opened for each look at it
 */
public record DataFile(Path path, String name, @Nullable ByteBuffer content) {
    private static final int SMALL_BYTES = 1 << 18;

    private static final Set<String> BOOKKEEPING =
            Set.of(ArtifactFiles.META, ArtifactFiles.MANIFEST, ArtifactFiles.COMPLETE, "report.html");
    private static final Set<String> EXTENSIONS =
            Set.of("", "csv", "tsv", "tab", "json", "jsonl", "ndjson", "parquet", "pq", "txt", "xlsx", "xlsm", "xls");
    private static final Pattern SUBSET = Pattern.compile("(?m)^ {0,2}- config_name: *(\\S+)");
    private static final Pattern NOT_DATA =
            Pattern.compile("(?i)(.*/)?((readme|licen[cs]e|notice)(\\.txt)?|_success|dataset_infos?\\.json|~\\$.*)");

    /** A file that is not gzipped, for formats that are read from their end. Closing it deletes a temporary copy. */
    record Unpacked(Path path, String name, boolean temporary) implements Closeable {
        @Override
        public void close() throws IOException {
            if (temporary) {
                Files.deleteIfExists(path);
            }
        }
    }

    /** Lists the data files in a folder, sorted by name. A folder's only file is data whatever its name. */
    public static List<DataFile> in(Path folder, ReadLog log) throws IOException {
        if (!Files.isDirectory(folder)) {
            return List.of(new DataFile(folder, folder.getFileName().toString(), null));
        }
        List<DataFile> all;
        try (Stream<Path> paths = Files.walk(folder)) {
            all = paths.filter(Files::isRegularFile)
                    .map(path -> new DataFile(path, folder.relativize(path).toString(), null))
                    .filter(file -> !BOOKKEEPING.contains(file.name()))
                    .filter(file ->
                            !(file.name().equals("report.json") && Files.exists(folder.resolve("scored.parquet"))))
                    .sorted(Comparator.comparing(DataFile::name))
                    .toList();
        }
        // A text file next to tables is more likely to be a note about them.
        boolean tables = all.stream().anyMatch(DataFile::namedLikeTable);
        List<DataFile> data = new ArrayList<>();
        for (DataFile file : all) {
            if (all.size() == 1 || (file.namedLikeData() && !(tables && file.plainText()))) {
                data.add(file);
            } else {
                log.note(file.name() + ": skipped, as it is not named like a data file");
            }
        }
        subsetsIn(folder.resolve("README.md"))
                .ifPresent(subsets -> log.note("README.md: it lists the subsets " + subsets
                        + ", and all were read as one; for a dataset on the Hub, `?subset=NAME` chooses one"));
        if (data.isEmpty()) {
            String found = all.stream().limit(10).map(DataFile::name).collect(Collectors.joining(", "));
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "the dataset has no CSV, TSV, JSON, Parquet, Excel or text file"
                            + (all.isEmpty() ? "" : ", only: " + found));
        }
        return data;
    }

    /** Returns the names of the subsets that a dataset card lists, if there are several. */
    private static Optional<String> subsetsIn(Path card) throws IOException {
        if (!Files.isRegularFile(card) || Files.size(card) > SMALL_BYTES) {
            return Optional.empty();
        }
        List<String> names = SUBSET.matcher(Files.readString(card, ISO_8859_1))
                .results()
                .map(name -> name.group(1))
                .distinct()
                .toList();
        return names.size() < 2 ? Optional.empty() : Optional.of(String.join(", ", names));
    }

    DataFile loadedIfSmall() throws IOException {
        return Files.size(path) > SMALL_BYTES
                ? this
                : new DataFile(path, name, ByteBuffer.wrap(Files.readAllBytes(path)));
    }

    /** Returns a size for buffers that is not wasted on a small file. */
    int bufferSize() {
        return content == null ? 1 << 16 : Math.min(1 << 16, content.capacity() + 64);
    }

    Unpacked unpacked() throws IOException {
        if (!gzipped()) {
            return new Unpacked(path, name, false);
        }
        Path plain = Files.createTempFile("dataset", "");
        try (InputStream bytes = open();
                OutputStream copy = Files.newOutputStream(plain)) {
            bytes.transferTo(copy);
            return new Unpacked(plain, name, true);
        } catch (IOException | RuntimeException e) {
            Files.delete(plain);
            throw e;
        }
    }

    boolean parquetByName() {
        return extension().equals("parquet");
    }

    boolean plainText() {
        return extension().equals("txt");
    }

    /** Returns the extension in lower case and without any ".gz", or "" if there is none. */
    String extension() {
        String plain = path.getFileName().toString().toLowerCase(Locale.ROOT);
        plain = plain.endsWith(".gz") ? plain.substring(0, plain.length() - ".gz".length()) : plain;
        return plain.contains(".") ? plain.substring(plain.lastIndexOf('.') + 1) : "";
    }

    private boolean gzipped() throws IOException {
        try (InputStream bytes = raw()) {
            return bytes.read() == 0x1F && bytes.read() == 0x8B;
        }
    }

    InputStream open() throws IOException {
        boolean gzipped = gzipped();
        InputStream bytes = raw();
        try {
            return gzipped
                    ? new LimitedStream(
                            new GZIPInputStream(bytes, bufferSize()),
                            LimitedStream.limitFor(path),
                            () -> invalid("the gzip data unpacks to " + LimitedStream.LIMIT
                                    + "; if that is as meant, give the file unpacked"))
                    : bytes;
        } catch (IOException e) {
            bytes.close();
            throw e;
        }
    }

    /** Returns the first bytes, with one character for each byte. */
    String start() throws IOException {
        try (InputStream bytes = open()) {
            return new String(bytes.readNBytes(512), ISO_8859_1);
        }
    }

    String line(long number) {
        return name + " line " + number;
    }

    StepFailure invalid(String cause) {
        return invalid(name, cause);
    }

    public static StepFailure invalid(String place, String cause) {
        return new StepFailure(FailureReason.INVALID_DATA, place + ": " + cause);
    }

    private InputStream raw() throws IOException {
        return content == null
                ? Files.newInputStream(path)
                : new ByteArrayInputStream(content.array(), content.arrayOffset(), content.capacity());
    }

    public boolean namedLikeTable() {
        return namedLikeData() && !plainText();
    }

    private boolean namedLikeData() {
        boolean hidden = name.startsWith(".") || name.contains("/.");
        return !hidden
                && EXTENSIONS.contains(extension())
                && !NOT_DATA.matcher(name).matches();
    }
}
