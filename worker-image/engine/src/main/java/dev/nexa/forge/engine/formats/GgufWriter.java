package dev.nexa.forge.engine.formats;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.tensors.Scopes;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.function.Supplier;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** Writes the container that {@link GgufFile} reads. */
final class GgufWriter {
    private static final int VERSION = 3;
    private static final int UNSIGNED = 4;
    private static final int SIGNED = 5;
    private static final int FLOAT = 6;
    private static final int BOOLEAN = 7;
    private static final int TEXT = 8;
    private static final int ARRAY = 9;

    /** Encoding makes several temporary copies, which would be large for a whole embedding. */
    private static final int ROWS_PER_CHUNK = 1024;

    private final ByteArrayOutputStream header = new ByteArrayOutputStream();

    /** {@code values} is evaluated lazily, so that only one tensor at a time is converted. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Entry(long[] shape, GgufEncoding encoding, Supplier<Tensor> values) {
        long bytes() {
            return encoding.bytesFor(Arrays.stream(shape).reduce(1, Math::multiplyExact));
        }
    }

    private GgufWriter() {}

    static void write(Path file, ObjectNode metadata, Map<String, Entry> tensors) throws IOException {
        byte[] header = new GgufWriter().header(metadata, tensors);
        try (FileChannel out = FileBytes.create(file)) {
            FileBytes.write(out, ByteBuffer.wrap(header));
            for (Entry entry : tensors.values()) {
                FileBytes.write(out, ByteBuffer.allocate(padding(out.position())));
                Scopes.write(() -> encode(entry, out));
            }
            FileBytes.write(out, ByteBuffer.allocate(padding(out.position())));
        }
    }

    private static void encode(Entry entry, FileChannel out) throws IOException {
        Tensor values = entry.values().get();
        for (long done = 0; done < values.size(0); done += ROWS_PER_CHUNK) {
            Tensor rows = values.narrow(0, done, Math.min(ROWS_PER_CHUNK, values.size(0) - done));
            Scopes.write(() -> FileBytes.write(out, entry.encoding().encode(rows), ScalarType.Byte));
        }
    }

    private byte[] header(ObjectNode metadata, Map<String, Entry> tensors) {
        number(GgufFile.MAGIC, 4);
        number(VERSION, 4);
        number(tensors.size(), 8);
        number(metadata.size(), 8);
        metadata.forEachEntry((key, value) -> {
            text(key);
            number(typeOf(value, UNSIGNED), 4);
            value(value);
        });
        long offset = 0;
        for (Map.Entry<String, Entry> tensor : tensors.entrySet()) {
            Entry entry = tensor.getValue();
            text(tensor.getKey());
            number(entry.shape().length, 4);
            for (int dimension = entry.shape().length - 1; dimension >= 0; dimension--) {
                number(entry.shape()[dimension], 8);
            }
            number(entry.encoding().code, 4);
            number(offset, 8);
            offset += entry.bytes() + padding(entry.bytes());
        }
        return header.toByteArray();
    }

    /** llama.cpp expects scalar integers to be unsigned, and arrays of integers to be signed. */
    private static int typeOf(JsonNode value, int whole) {
        return switch (value.getNodeType()) {
            case ARRAY -> ARRAY;
            case STRING -> TEXT;
            case BOOLEAN -> BOOLEAN;
            default -> value.isFloatingPointNumber() ? FLOAT : whole;
        };
    }

    private void value(JsonNode value) {
        switch (typeOf(value, SIGNED)) {
            case ARRAY -> {
                number(value.isEmpty() ? TEXT : typeOf(value.get(0), SIGNED), 4);
                number(value.size(), 8);
                value.forEach(this::value);
            }
            case TEXT -> text(value.asText());
            case BOOLEAN -> number(value.asInt(), 1);
            case FLOAT -> number(Float.floatToIntBits(value.floatValue()), 4);
            default -> number(value.asInt(), 4);
        }
    }

    private void text(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        number(bytes.length, 8);
        header.writeBytes(bytes);
    }

    private void number(long value, int bytes) {
        for (int index = 0; index < bytes; index++) {
            header.write((int) (value >>> (Byte.SIZE * index)));
        }
    }

    private static int padding(long length) {
        return Math.floorMod(-length, GgufFile.DEFAULT_ALIGNMENT);
    }
}
