package dev.nexa.forge.steps.datasets;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.zip.GZIPInputStream;

/** Decompresses a data file, and stops at a decompression bomb. */
final class LimitedGzip extends GZIPInputStream {
    private static final long ALWAYS_ALLOWED = 64L << 20;
    private static final int MAX_GROWTH = 200;

    private final DataFile file;
    private final long limit;
    private long unpacked;

    LimitedGzip(InputStream bytes, DataFile file) throws IOException {
        super(bytes, 1 << 16);
        this.file = file;
        limit = Math.max(ALWAYS_ALLOWED, Files.size(file.path()) * MAX_GROWTH);
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        int count = super.read(buffer, offset, length);
        unpacked += Math.max(count, 0);
        if (unpacked > limit) {
            throw file.invalid(
                    "the gzip data unpacks to more than 64 MiB and 200 times its size; if that is as meant, give the file unpacked");
        }
        return count;
    }
}
