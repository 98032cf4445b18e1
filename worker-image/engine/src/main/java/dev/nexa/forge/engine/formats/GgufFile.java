package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;

/** The GGUF container: typed metadata, a table of tensors, then their aligned bytes. */
final class GgufFile {
    static final int MAGIC = 0x46554747;
    static final int DEFAULT_ALIGNMENT = 32;

    /** Decoding takes several times the memory of its result, so it runs in chunks. Every block size divides this. */
    private static final long WEIGHTS_PER_CHUNK = 1 << 20;

    /** A parsed value takes many times its stored size, so the header's bytes and values are both limited. */
    private static final int MAX_HEADER_BYTES = 100_000_000;

    private static final int MAX_VALUES = 5_000_000;
    private static final int MAX_NESTING = 8;
    private static final int MAX_DIMENSIONS = 4;

    private record Entry(List<Long> shape, int encoding, long offset) {}

    private final Path file;
    private final ObjectNode metadata = JsonNodeFactory.instance.objectNode();
    private final Map<String, Entry> entries = new LinkedHashMap<>();
    private final long dataStart;
    private long values;

    private GgufFile(Path file, ByteBuffer header) {
        this.file = file;
        if (header.remaining() < Integer.BYTES || header.getInt() != MAGIC) {
            throw new EngineException(file + " is neither a GGUF file nor a Hugging Face folder.");
        }
        int version = header.getInt();
        if (version != 2 && version != 3) {
            throw new EngineException("%s has GGUF version %d; 2 and 3 are supported.".formatted(file, version));
        }
        int tensors = valueCount(header);
        for (int left = valueCount(header); left > 0; left--) {
            metadata.set(string(header), value(header, header.getInt(), 0));
        }
        for (int left = tensors; left > 0; left--) {
            entries.put(string(header), new Entry(shape(header), header.getInt(), header.getLong()));
        }
        int alignment = metadata.has("general.alignment")
                ? JsonFiles.positive(metadata, "general.alignment", file)
                : DEFAULT_ALIGNMENT;
        dataStart = (long) header.position() + Math.floorMod(-header.position(), alignment);
    }

    static GgufFile open(Path file) {
        try (FileChannel channel = FileChannel.open(file)) {
            ByteBuffer start =
                    channel.map(FileChannel.MapMode.READ_ONLY, 0, Math.min(channel.size(), MAX_HEADER_BYTES));
            return new GgufFile(file, start.order(ByteOrder.LITTLE_ENDIAN));
        } catch (BufferUnderflowException e) {
            throw new EngineException(
                    file + " is cut short or damaged: its GGUF header does not end, or not within 100 MB.", e);
        } catch (IOException e) {
            throw FileBytes.unreadable(file, e);
        }
    }

    JsonNode metadata() {
        return metadata;
    }

    Set<String> tensorNames() {
        return entries.keySet();
    }

    /** Checks that the file holds the whole tensor, and returns its stored size in bytes. */
    long require(String name, long[] shape) {
        return find(name, shape).bytes();
    }

    private record Stored(GgufEncoding encoding, long offset, long bytes) {}

    private Stored find(String name, long[] shape) {
        Entry entry = entries.get(name);
        if (entry == null) {
            throw new EngineException("%s has no tensor %s.".formatted(file, name));
        }
        FileBytes.requireShape(file, name, entry.shape(), shape);
        GgufEncoding encoding = GgufEncoding.of(entry.encoding())
                .orElseThrow(() -> new EngineException("%s: %s has GGML type %d; the supported types are %s."
                        .formatted(file, name, entry.encoding(), Arrays.toString(GgufEncoding.values()))));
        if (shape[shape.length - 1] % encoding.blockWeights != 0) {
            throw new EngineException(
                    "%s is damaged: the rows of %s are not whole %s blocks.".formatted(file, name, encoding));
        }
        long bytes = encoding.bytesFor(FileBytes.numbers(file, name, shape));
        return new Stored(encoding, FileBytes.requireWithin(file, name, dataStart, entry.offset(), bytes), bytes);
    }

    Tensor read(String name, long[] shape) {
        Stored stored = find(name, shape);
        GgufEncoding encoding = stored.encoding();
        Tensor bytes = FileBytes.read(file, stored.offset(), stored.bytes(), name);
        if (encoding.blockWeights == 1) {
            return encoding.decode(bytes).view(shape);
        }
        Tensor decoded = Tensors.zeros(Placement.cpu(), FileBytes.numbers(file, name, shape));
        TensorVector sources = bytes.split(encoding.bytesFor(WEIGHTS_PER_CHUNK));
        TensorVector targets = decoded.split(WEIGHTS_PER_CHUNK);
        LongStream.range(0, targets.size())
                .forEach(part -> Scopes.run(() -> targets.get(part)
                        .copy_(encoding.decode(sources.get(part)).view(-1))));
        return decoded.view(shape);
    }

    /** GGUF lists the innermost dimension first. */
    private List<Long> shape(ByteBuffer header) {
        int dimensions = header.getInt();
        if (dimensions < 0 || dimensions > MAX_DIMENSIONS) {
            throw new EngineException("%s is damaged: a tensor has %d dimensions.".formatted(file, dimensions));
        }
        List<Long> shape = new ArrayList<>();
        for (int left = dimensions; left > 0; left--) {
            shape.add(header.getLong());
        }
        Collections.reverse(shape);
        return shape;
    }

    private JsonNode value(ByteBuffer header, int type, int depth) {
        JsonNodeFactory nodes = JsonNodeFactory.instance;
        return switch (type) {
            case 0 -> nodes.numberNode(Byte.toUnsignedInt(header.get()));
            case 1 -> nodes.numberNode(header.get());
            case 2 -> nodes.numberNode(Short.toUnsignedInt(header.getShort()));
            case 3 -> nodes.numberNode(header.getShort());
            case 4 -> nodes.numberNode(Integer.toUnsignedLong(header.getInt()));
            case 5 -> nodes.numberNode(header.getInt());
            case 6 -> nodes.numberNode(header.getFloat());
            case 7 -> nodes.booleanNode(header.get() != 0);
            case 8 -> nodes.textNode(string(header));
            case 9 -> array(header, depth + 1);
            case 10, 11 -> nodes.numberNode(header.getLong());
            case 12 -> nodes.numberNode(header.getDouble());
            default ->
                throw new EngineException("%s is damaged: its metadata has the unknown type %d.".formatted(file, type));
        };
    }

    private ArrayNode array(ByteBuffer header, int depth) {
        if (depth > MAX_NESTING) {
            throw new EngineException(
                    "%s is damaged: its metadata nests more than %d lists.".formatted(file, MAX_NESTING));
        }
        int type = header.getInt();
        ArrayNode array = JsonNodeFactory.instance.arrayNode();
        for (int left = valueCount(header); left > 0; left--) {
            array.add(value(header, type, depth));
        }
        return array;
    }

    private int valueCount(ByteBuffer header) {
        int count = count(header);
        values += count;
        if (values > MAX_VALUES) {
            throw new EngineException(file + " is damaged: its header announces more than 5 million values.");
        }
        return count;
    }

    private static String string(ByteBuffer header) {
        byte[] bytes = new byte[count(header)];
        header.get(bytes);
        return new String(bytes, StandardCharsets.UTF_8);
    }

    /** Reads a count and checks it, so that a corrupt file cannot exhaust the memory. */
    private static int count(ByteBuffer header) {
        long count = header.getLong();
        if (count < 0 || count > header.remaining()) {
            throw new BufferUnderflowException();
        }
        return (int) count;
    }
}
