package dev.nexa.forge.api.redaction;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipException;

/** Writes a copy of a file without a text. The format is told from the content, as a command's output may have any name. */
public record FileCleaner(Needle needle) {
    /** No row, document or part of a workbook that is longer is held in memory. */
    static final int MAX_CHARS = 20_000_000;

    private static final int CHUNK_BYTES = 1 << 20;
    /** This is more than the longest spelling of a text that anyone would write. */
    private static final int OVERLAP_BYTES = 1 << 14;

    private static final long MAX_UNPACKED_RATIO = 1000;

    /** The copy is whole only if the file {@link Cleaned#held} the text and need not be removed. */
    public Cleaned clean(Path file, String name, Path copy) throws IOException {
        String start;
        try (InputStream in = Files.newInputStream(file)) {
            start = new String(in.readNBytes(8192), ISO_8859_1);
        }
        try {
            if (start.startsWith("\u001f\u008b")) {
                return gzipped(file, name.replaceFirst("(?i)\\.gz$", ""), copy);
            }
            if (start.startsWith("PAR1")) {
                return new ParquetCleaner(needle).clean(file, copy);
            }
            if (start.startsWith("PK\3\4")) {
                return new OfficeCleaner(needle).clean(file, copy);
            }
            Optional<Charset> wide = wideCharset(start);
            if (wide.isEmpty() && (start.indexOf(0) >= 0 || start.startsWith("%PDF"))) {
                return opaque(file);
            }
            try {
                return new TextCleaner(needle, wide.orElse(UTF_8)).clean(file, name, copy);
            } catch (CharacterCodingException notUnicode) {
                return wide.isPresent() ? opaque(file) : new TextCleaner(needle, ISO_8859_1).clean(file, name, copy);
            }
        } catch (Undecodable | ZipException | EOFException e) {
            return opaque(file);
        }
    }

    private Cleaned gzipped(Path file, String name, Path copy) throws IOException {
        Path plain = Files.createTempFile(requireNonNull(copy.getParent()), "plain", "");
        Path clean = Files.createTempFile(requireNonNull(copy.getParent()), "clean", "");
        try {
            try (InputStream in = new GZIPInputStream(Files.newInputStream(file));
                    OutputStream out = Files.newOutputStream(plain)) {
                long left = Files.size(file) * MAX_UNPACKED_RATIO;
                for (byte[] chunk = in.readNBytes(CHUNK_BYTES); chunk.length > 0; chunk = in.readNBytes(CHUNK_BYTES)) {
                    left -= chunk.length;
                    if (left < 0
                            || (Files.size(plain) == 0
                                    && chunk.length > 1
                                    && chunk[0] == 0x1f
                                    && chunk[1] == (byte) 0x8b)) {
                        throw new Undecodable();
                    }
                    out.write(chunk);
                }
            }
            Cleaned cleaned = clean(plain, name, clean);
            if (cleaned.held()) {
                try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(copy))) {
                    Files.copy(clean, out);
                }
            }
            return cleaned;
        } finally {
            Files.deleteIfExists(plain);
            Files.deleteIfExists(clean);
        }
    }

    /** Looks at the bytes alone. Finding nothing there proves nothing. */
    private Cleaned opaque(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            String tail = "";
            for (byte[] chunk = in.readNBytes(CHUNK_BYTES); chunk.length > 0; chunk = in.readNBytes(CHUNK_BYTES)) {
                String window = tail + new String(chunk, ISO_8859_1);
                if (needle.isIn(window)) {
                    return Cleaned.REMOVED;
                }
                tail = window.substring(Math.max(0, window.length() - OVERLAP_BYTES));
            }
        }
        return Cleaned.UNSEARCHED;
    }

    /** These charsets keep a byte-order mark as a character, so the copy has it too. */
    private static Optional<Charset> wideCharset(String start) {
        if (start.startsWith("\u00ff\u00fe\0\0")) {
            return Optional.of(Charset.forName("X-UTF-32LE-BOM"));
        }
        if (start.matches("(?s)(\u00ff\u00fe|([^\\x00]\\x00){4}).*")) {
            return Optional.of(UTF_16LE);
        }
        return start.matches("(?s)(\u00fe\u00ff|(\\x00[^\\x00]){4}).*") ? Optional.of(UTF_16BE) : Optional.empty();
    }

    /** A file is damaged, or too large in one piece, for its format's cleaner. */
    static final class Undecodable extends IOException {}
}
