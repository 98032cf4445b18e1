package dev.nexa.forge.platform.storage;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/** Fails where a body ends before its announced length, which {@code HttpURLConnection} takes for its end. */
final class LengthCheckedInputStream extends InputStream {
    private final InputStream in;
    private final String name;
    private long left;

    LengthCheckedInputStream(InputStream in, long bytes, String name) {
        this.in = in;
        this.left = bytes;
        this.name = name;
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        int count = in.read(buffer, offset, length);
        if (count < 0 && left > 0) {
            throw new EOFException("the download of " + name + " was cut short");
        }
        left -= Math.max(count, 0);
        return count;
    }

    @Override
    public void close() throws IOException {
        in.close();
    }
}
