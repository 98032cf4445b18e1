package dev.nexa.forge.pipelines;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.security.MessageDigest;
import java.util.List;

/** The data that ships with Forge, under {@code sample://} URIs. */
public final class Samples {
    public static final String SCHEME = "sample://";

    private static final List<String> FILES = List.of(
            "support/train.csv",
            "support/held-out.csv",
            "support/chats.csv",
            "support/handbook.md",
            "science/train.csv",
            "science/held-out.csv",
            "molecules/train.csv",
            "molecules/held-out.csv",
            "extraction/train.jsonl",
            "extraction/held-out.jsonl",
            "tools/train.jsonl",
            "tools/held-out.jsonl",
            "preferences/train.jsonl",
            "preferences/held-out.jsonl");

    private Samples() {}

    public static List<String> uris() {
        return FILES.stream().map(file -> SCHEME + file).toList();
    }

    public static boolean exists(String uri) {
        return uris().contains(uri);
    }

    public static byte[] bytes(String uri) {
        try (InputStream in =
                exists(uri) ? Samples.class.getResourceAsStream("/samples/" + uri.substring(SCHEME.length())) : null) {
            if (in == null) {
                throw new NoSuchFileException(uri);
            }
            return in.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static FileEntry entry(String uri) {
        byte[] bytes = bytes(uri);
        MessageDigest digest = Sha256.digest();
        digest.update(bytes);
        return new FileEntry(uri.substring(uri.lastIndexOf('/') + 1), bytes.length, Sha256.hex(digest));
    }
}
