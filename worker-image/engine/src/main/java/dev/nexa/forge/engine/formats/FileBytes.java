package dev.nexa.forge.engine.formats;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.pytorch.MemoryFormatOptional;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptions;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** Copies bytes directly between files and tensors, in chunks that fit a Java buffer. */
final class FileBytes {
    private static final int CHUNK = 1 << 26;
    private static final double MAX_NUMBERS = 1e15;

    private FileBytes() {}

    /** Returns [length] unsigned bytes. */
    static Tensor read(Path file, long offset, long length, String tensorName) {
        try (FileChannel channel = FileChannel.open(file)) {
            if (offset < 0 || length > channel.size() - offset) {
                throw cutShort(file, tensorName);
            }
            Tensor bytes =
                    torch.empty(new long[] {length}, new TensorOptions(ScalarType.Byte), new MemoryFormatOptional());
            channel.position(offset);
            for (long done = 0; done < length; done += CHUNK) {
                long size = Math.min(CHUNK, length - done);
                fill(channel, buffer(bytes, done, size));
            }
            return bytes;
        } catch (IOException e) {
            throw unreadable(file, e);
        }
    }

    static FileChannel create(Path file) throws IOException {
        return FileChannel.open(
                file, StandardOpenOption.CREATE, StandardOpenOption.WRITE, StandardOpenOption.TRUNCATE_EXISTING);
    }

    static void write(FileChannel channel, Tensor tensor, ScalarType type) throws IOException {
        try (Tensor bytes =
                Scopes.kept(() -> Tensors.onHost(tensor, type).view(-1).view(ScalarType.Byte))) {
            for (long done = 0; done < bytes.numel(); done += CHUNK) {
                write(channel, buffer(bytes, done, Math.min(CHUNK, bytes.numel() - done)));
            }
        }
    }

    static void write(FileChannel channel, ByteBuffer buffer) throws IOException {
        while (buffer.hasRemaining()) {
            channel.write(buffer);
        }
    }

    private static ByteBuffer buffer(Tensor bytes, long start, long size) {
        return new BytePointer(bytes.data_ptr())
                .getPointer(start)
                .capacity(size)
                .asByteBuffer();
    }

    static ByteBuffer fill(FileChannel channel, ByteBuffer buffer) throws IOException {
        while (buffer.hasRemaining()) {
            if (channel.read(buffer) < 0) {
                throw new EOFException("it is cut short");
            }
        }
        return buffer.flip().order(ByteOrder.LITTLE_ENDIAN);
    }

    static void requireShape(Path file, String tensorName, List<Long> actual, long[] expected) {
        if (!actual.equals(Arrays.stream(expected).boxed().toList())) {
            throw new EngineException("%s: %s has the shape %s, but the model needs %s."
                    .formatted(file, tensorName, actual, Arrays.toString(expected)));
        }
    }

    /** Returns a tensor's element count. A count whose size in bytes would overflow is refused. */
    static long numbers(Path file, String tensorName, long[] shape) {
        if (Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b) > MAX_NUMBERS) {
            throw cutShort(file, tensorName);
        }
        return Arrays.stream(shape).reduce(1, Math::multiplyExact);
    }

    /** Checks that the tensor lies within the file, and returns its offset. */
    static long requireWithin(Path file, String tensorName, long dataStart, long offset, long bytes) {
        if (offset < 0 || offset > file.toFile().length() - dataStart - bytes) {
            throw cutShort(file, tensorName);
        }
        return dataStart + offset;
    }

    private static EngineException cutShort(Path file, String tensorName) {
        return new EngineException("%s is cut short: it ends before %s does.".formatted(file, tensorName));
    }

    static EngineException unreadable(Path file, IOException cause) {
        String reason = Files.exists(file) ? cause.getMessage() : "there is no such file";
        return new EngineException("Cannot read %s: %s.".formatted(file, reason), cause);
    }
}
