package dev.nexa.forge.steps.datasets;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One file of a dataset, gzipped or not.
 *
 * @param name what messages call it: its path inside the dataset
 */
record DataFile(Path path, String name) {
    private static final Set<String> BOOKKEEPING =
            Set.of(ArtifactFiles.META, ArtifactFiles.MANIFEST, ArtifactFiles.COMPLETE, "report.html");
    private static final Set<String> EXTENSIONS =
            Set.of("", "csv", "tsv", "tab", "json", "jsonl", "ndjson", "parquet", "pq", "txt");
    private static final Pattern NOT_DATA =
            Pattern.compile("(?i)(.*/)?((readme|licen[cs]e|notice)(\\.txt)?|_success|dataset_infos?\\.json)");
    private static final Pattern HELD_OUT = Pattern.compile("(?i)(.*[^a-z])?(test|validation|dev)[^a-z].*");

    /** Lists the data files in a folder, sorted by name. A folder's only file is data whatever its name. */
    static List<DataFile> in(Path folder, ReadCounter tally) throws IOException {
        if (!Files.isDirectory(folder)) {
            return List.of(new DataFile(folder, folder.getFileName().toString()));
        }
        List<DataFile> all;
        try (Stream<Path> paths = Files.walk(folder)) {
            all = paths.filter(Files::isRegularFile)
                    .map(path -> new DataFile(path, folder.relativize(path).toString()))
                    .filter(file -> !BOOKKEEPING.contains(file.name()))
                    .sorted(Comparator.comparing(DataFile::name))
                    .toList();
        }
        // A text file next to tables is more likely to be a note about them.
        boolean tables = all.stream().anyMatch(file -> file.namedLikeData() && !file.plainText());
        List<DataFile> data = new ArrayList<>();
        for (DataFile file : all) {
            if (all.size() == 1 || (file.namedLikeData() && !(tables && file.plainText()))) {
                data.add(file);
            } else {
                tally.note(file.name() + ": skipped, as it is not named like a data file");
            }
        }
        if (data.isEmpty()) {
            String found = all.stream().limit(10).map(DataFile::name).collect(Collectors.joining(", "));
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "the dataset has no CSV, TSV, JSON, Parquet or text file"
                            + (all.isEmpty() ? "" : ", only: " + found));
        }
        List<DataFile> heldOut = data.stream()
                .filter(file -> HELD_OUT.matcher(file.name()).matches())
                .toList();
        if (heldOut.size() < data.size()) {
            heldOut.forEach(file ->
                    tally.note(file.name() + ": read with the other files, though it is named like held-out data"));
        }
        return data;
    }

    boolean plainText() {
        return extension().equals("txt");
    }

    /** Returns the extension in lower case and without any ".gz", or "" if there is none. */
    String extension() {
        String plain = path.getFileName().toString().toLowerCase(Locale.ROOT).replaceFirst("\\.gz$", "");
        return plain.contains(".") ? plain.substring(plain.lastIndexOf('.') + 1) : "";
    }

    boolean gzipped() throws IOException {
        try (InputStream bytes = Files.newInputStream(path)) {
            return bytes.read() == 0x1F && bytes.read() == 0x8B;
        }
    }

    InputStream open() throws IOException {
        boolean gzipped = gzipped();
        InputStream bytes = Files.newInputStream(path);
        try {
            return gzipped ? new LimitedGzip(bytes, this) : bytes;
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

    static StepFailure invalid(String place, String cause) {
        return new StepFailure(FailureReason.INVALID_DATA, place + ": " + cause);
    }

    private boolean namedLikeData() {
        boolean hidden = name.startsWith(".") || name.contains("/.");
        return !hidden
                && EXTENSIONS.contains(extension())
                && !NOT_DATA.matcher(name).matches();
    }
}
