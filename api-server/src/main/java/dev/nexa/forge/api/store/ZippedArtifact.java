package dev.nexa.forge.api.store;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.platform.storage.ArtifactRef;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Streams an artifact's files as a ZIP archive, which is produced as it is read. */
final class ZippedArtifact extends InputStream {
    private static final int CHUNK_BYTES = 256 << 10;
    private final Opener opener;
    private final ArtifactRef artifact;
    private final Instant createdAt;
    private final Iterator<FileEntry> files;
    private final ByteArrayOutputStream made = new ByteArrayOutputStream();
    private final ZipOutputStream zip = new ZipOutputStream(made);
    private InputStream unread = nullInputStream();
    private InputStream file = nullInputStream();
    private boolean finished;

    interface Opener {
        InputStream open(FileEntry file) throws IOException;
    }

    ZippedArtifact(Artifacts.Stored stored, List<FileEntry> files, Opener opener) {
        this.opener = opener;
        this.artifact = stored.ref();
        this.createdAt = stored.meta().createdAt();
        this.files = files.iterator();
        // Weights and Parquet hardly compress.
        zip.setLevel(Deflater.NO_COMPRESSION);
    }

    @Override
    public int read() throws IOException {
        return ready().read();
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
        return ready().read(into, offset, length);
    }

    @Override
    public void close() throws IOException {
        file.close();
    }

    private InputStream ready() throws IOException {
        while (unread.available() == 0 && !finished) {
            // Small files are gathered, because each read becomes a chunk of the response.
            while (made.size() < CHUNK_BYTES && !finished) {
                fillBuffer();
            }
            unread = new ByteArrayInputStream(made.toByteArray());
            made.reset();
        }
        return unread;
    }

    private void fillBuffer() throws IOException {
        byte[] piece = file.readNBytes(CHUNK_BYTES);
        if (piece.length > 0) {
            zip.write(piece);
        } else if (files.hasNext()) {
            FileEntry next = files.next();
            file.close();
            file = opener.open(next);
            ZipEntry entry = new ZipEntry(artifact.id() + "/" + next.path());
            entry.setTime(createdAt.toEpochMilli());
            zip.putNextEntry(entry);
        } else {
            zip.close();
            finished = true;
        }
    }
}
