package dev.nexa.forge.hashes;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One file of an artifact or a model folder.
 *
 * @param path relative, with forward slashes
 */
public record FileEntry(String path, long bytes, String sha256) {
    public FileEntry {
        requireSafe(path);
    }

    /** Refuses a path that could name something outside its folder. */
    public static String requireSafe(String path) {
        boolean unsafe = path.length() > 900
                || path.chars().anyMatch(c -> c < ' ' || c == '\\')
                || Arrays.stream(path.split("/", -1)).anyMatch(Set.of("", ".", "..")::contains);
        if (unsafe) {
            throw new IllegalArgumentException(
                    "'" + path + "' is not a relative file path without '..', backslashes or control characters");
        }
        return path;
    }

    /** Lists and hashes a file, or every file under a folder, following links. */
    public static List<FileEntry> scan(Path fileOrFolder) throws IOException {
        if (!Files.isDirectory(fileOrFolder)) {
            return List.of(of(String.valueOf(fileOrFolder.getFileName()), fileOrFolder));
        }
        List<FileEntry> entries = new ArrayList<>();
        try (Stream<Path> files = Files.walk(fileOrFolder, java.nio.file.FileVisitOption.FOLLOW_LINKS)) {
            for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
                entries.add(of(fileOrFolder.relativize(file).toString(), file));
            }
        } catch (UncheckedIOException e) {
            throw new IOException(e.getMessage(), e);
        }
        return entries;
    }

    /** Returns the hash of a set of files: that of their {@code sha256sum} listing, sorted by path. */
    public static String contentHash(List<FileEntry> files) {
        return Sha256.of(files.stream()
                .sorted(Comparator.comparing(FileEntry::path))
                .map(file -> file.sha256() + "  " + file.path() + "\n")
                .collect(Collectors.joining()));
    }

    private static FileEntry of(String path, Path file) throws IOException {
        return new FileEntry(path, Files.size(file), Sha256.of(file));
    }
}
