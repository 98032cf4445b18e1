package dev.nexa.forge.api.store;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.security.MessageDigest;

/** Hashes a file as it is read. If it has changed, the stream fails before its last bytes, so no reader gets it whole. */
final class CheckedStream extends InputStream {
    private final InputStream in;
    private final FileEntry file;
    private final MessageDigest digest = Sha256.digest();
    private long position;
    private boolean checked;

    CheckedStream(InputStream in, FileEntry file) {
        this.in = in;
        this.file = file;
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
        if (checked) {
            return -1;
        }
        int count = in.read(into, offset, length);
        if (count > 0) {
            digest.update(into, offset, count);
            position += count;
        }
        if (count < 0 || position >= file.bytes()) {
            if (in.read() >= 0 || !Sha256.hex(digest).equals(file.sha256())) {
                throw new IOException(file.path() + " no longer has its SHA-256");
            }
            checked = true;
        }
        return count;
    }

    @Override
    public void close() throws IOException {
        in.close();
    }
}
