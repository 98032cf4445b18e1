package dev.nexa.forge.steps.publish;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.commons.io.input.BoundedInputStream;

/** A range of a file, which can be read any number of times and is never held in memory. */
record Slice(Path file, long offset, long length) {
    InputStream open() {
        try {
            return BoundedInputStream.builder()
                    .setInputStream(
                            Channels.newInputStream(Files.newByteChannel(file).position(offset)))
                    .setMaxCount(length)
                    .get();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    List<Slice> parts(long partBytes) {
        return LongStream.iterate(0, start -> start < length, start -> start + partBytes)
                .mapToObj(start -> new Slice(file, offset + start, Math.min(partBytes, length - start)))
                .toList();
    }
}
