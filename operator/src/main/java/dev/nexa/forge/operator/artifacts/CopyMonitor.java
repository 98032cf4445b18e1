package dev.nexa.forge.operator.artifacts;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.sources.Sources;
import java.io.IOException;
import java.io.InputStream;
import java.security.MessageDigest;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;

/** Hashes the bytes of one copy as they pass, and ends a copy that is too large, too slow or no longer wanted. */
final class CopyMonitor {
    /** A copy gets this long, and one second more for each file and for each {@link #MIN_RATE} bytes. */
    private static final Duration GRACE = Duration.ofMinutes(5);

    private static final long MIN_RATE = 100_000;
    private static final Duration CHECK_INTERVAL = Duration.ofSeconds(5);

    private final Sources sources;
    private final Clock clock;
    private final Runnable requireWanted;
    private final Instant started;
    private Instant checked;
    private long total;
    private int files;

    CopyMonitor(Sources sources, Clock clock, Runnable requireWanted) {
        this.sources = sources;
        this.clock = clock;
        this.requireWanted = requireWanted;
        started = clock.instant();
        checked = started;
    }

    static void requireWithinLimit(long bytes, Sources sources) throws RefusedException {
        if (bytes > sources.mostBytes()) {
            throw new RefusedException("it holds more than the " + Scalars.plain(sources.maxGb())
                    + " GB that the setting sources.maxGb allows");
        }
    }

    File open(InputStream content, long announcedBytes) throws IOException {
        requireWithinLimit(announcedBytes, sources);
        files++;
        return new File(content);
    }

    private void count(int bytes) throws IOException {
        total += bytes;
        requireWithinLimit(total, sources);
        Instant now = clock.instant();
        if (now.isAfter(started.plus(GRACE).plusSeconds(files + total / MIN_RATE))) {
            throw new RefusedException("it arrives at less than " + MIN_RATE / 1000 + " kB a second");
        }
        if (now.isAfter(checked.plus(CHECK_INTERVAL))) {
            checked = now;
            requireWanted.run();
        }
    }

    /** One file on its way in. */
    final class File extends InputStream {
        private final InputStream content;
        private final MessageDigest digest = Sha256.digest();
        private long bytes;

        private File(InputStream content) {
            this.content = content;
        }

        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
        }

        @Override
        public int read(byte[] buffer, int offset, int length) throws IOException {
            int count = content.read(buffer, offset, length);
            if (count > 0) {
                digest.update(buffer, offset, count);
                bytes += count;
                count(count);
            }
            return count;
        }

        /** Returns the file's entry. All of it must have been read. */
        FileEntry entry(String path) {
            return new FileEntry(path, bytes, Sha256.hex(digest));
        }
    }
}
