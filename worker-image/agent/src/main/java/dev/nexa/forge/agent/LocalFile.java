package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.function.LongConsumer;

/** A file of an output. Read errors are unchecked, so that they are not mistaken for network errors. */
record LocalFile(Path path, OutputFile entry) {
    private static final int BUFFER = 1 << 16;

    /** Sends a range of the file as the request's body. {@code progress} receives the position in the file. */
    void send(HttpURLConnection connection, long start, long bytes, LongConsumer progress) throws IOException {
        connection.setDoOutput(true);
        connection.setRequestProperty("Content-Type", "application/octet-stream");
        connection.setFixedLengthStreamingMode(bytes);
        ByteBuffer buffer = ByteBuffer.allocate(BUFFER);
        try (FileChannel file = open();
                OutputStream out = connection.getOutputStream()) {
            long position = start;
            while (position < start + bytes) {
                buffer.clear().limit((int) Math.min(BUFFER, start + bytes - position));
                int count = read(file, buffer, position);
                out.write(buffer.array(), 0, count);
                position += count;
                progress.accept(position);
            }
        }
    }

    private FileChannel open() {
        try {
            return FileChannel.open(path);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private int read(FileChannel file, ByteBuffer buffer, long position) {
        try {
            int count = file.read(buffer, position);
            if (count < 0 || file.size() != entry.bytes()) {
                throw new IllegalArgumentException(entry.path() + " changed while it was being stored");
            }
            return count;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
