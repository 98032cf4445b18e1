package dev.nexa.forge.engine.formats;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorSource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** A safetensors file: the length of a JSON header, the header, then each tensor's bytes. */
public final class Safetensors implements TensorSource {
    private static final long MAX_HEADER_BYTES = 100_000_000;
    private static final long ELEMENTS_PER_CHUNK = 1 << 18;
    private static final String METADATA = "__metadata__";

    /**
     * A tensor's entry is about 15 JSON tokens. Their number is limited, as a parsed token takes many times its size.
     */
    private static final ObjectMapper HEADERS = new ObjectMapper(JsonFactory.builder()
            .streamReadConstraints(
                    StreamReadConstraints.builder().maxTokenCount(2_000_000).build())
            .build());

    private final Path file;
    private final JsonNode header;
    private final long dataStart;

    private Safetensors(Path file, JsonNode header, long dataStart) {
        this.file = file;
        this.header = header;
        this.dataStart = dataStart;
    }

    public static Safetensors open(Path file) {
        try (FileChannel channel = FileChannel.open(file)) {
            long length =
                    FileBytes.fill(channel, ByteBuffer.allocate(Long.BYTES)).getLong();
            if (length < 2 || length > MAX_HEADER_BYTES) {
                throw new EngineException(file + " is not a safetensors file.");
            }
            if (length > channel.size() - Long.BYTES) {
                throw new EngineException(file + " is cut short, or not a safetensors file: its header does not end.");
            }
            byte[] header = new byte[(int) length];
            FileBytes.fill(channel, ByteBuffer.wrap(header));
            JsonNode tensors = HEADERS.readTree(header);
            if (!tensors.isObject()) {
                throw new EngineException(file + " is not a safetensors file.");
            }
            return new Safetensors(file, tensors, Long.BYTES + length);
        } catch (JsonProcessingException e) {
            throw new EngineException(
                    "%s is damaged: its header cannot be read: %s".formatted(file, e.getOriginalMessage()), e);
        } catch (IOException e) {
            throw FileBytes.unreadable(file, e);
        }
    }

    public Set<String> names() {
        Set<String> names = new LinkedHashSet<>();
        header.fieldNames().forEachRemaining(names::add);
        names.remove(METADATA);
        return names;
    }

    @Override
    public Tensor read(String name, long... shape) {
        Stored stored = find(name, shape);
        return FileBytes.read(file, stored.offset(), stored.bytes(), name)
                .view(stored.type())
                .view(shape);
    }

    /** Reads in small chunks, because large temporary buffers would fragment the native heap. */
    @Override
    public void readInto(String name, Tensor target) {
        Stored stored = find(name, target.shape());
        long numberBytes = torch.elementSize(stored.type());
        for (long done = 0; done < target.numel(); done += ELEMENTS_PER_CHUNK) {
            long first = done;
            long count = Math.min(ELEMENTS_PER_CHUNK, target.numel() - first);
            Scopes.run(() -> target.view(-1)
                    .narrow(0, first, count)
                    .copy_(FileBytes.read(file, stored.offset() + first * numberBytes, count * numberBytes, name)
                            .view(stored.type())));
        }
    }

    /** Checks that the file holds the whole tensor, and returns its stored size in bytes. */
    long require(String name, long[] shape) {
        return find(name, shape).bytes();
    }

    private record Stored(ScalarType type, long offset, long bytes) {}

    private Stored find(String name, long[] shape) {
        JsonNode entry = header.get(name);
        if (entry == null) {
            throw new EngineException("%s has no tensor %s.".formatted(file, name));
        }
        FileBytes.requireShape(
                file,
                name,
                entry.path("shape").valueStream().map(JsonNode::asLong).toList(),
                shape);
        ScalarType type = type(name, entry.path("dtype").asText());
        long start = entry.path("data_offsets").path(0).asLong();
        long length = entry.path("data_offsets").path(1).asLong() - start;
        if (start < 0 || length != FileBytes.numbers(file, name, shape) * torch.elementSize(type)) {
            throw new EngineException("%s: the offsets of %s do not fit its shape.".formatted(file, name));
        }
        return new Stored(type, FileBytes.requireWithin(file, name, dataStart, start, length), length);
    }

    /** Whether the file is as long as its header says. */
    public boolean isWhole() {
        long length = file.toFile().length();
        return header.valueStream()
                .allMatch(entry -> dataStart + entry.at("/data_offsets/1").asLong() <= length);
    }

    /** Returns an entry of the header's metadata, or an empty string. */
    public String metadata(String name) {
        return header.path(METADATA).path(name).asText();
    }

    /** Writes the tensors in full precision, in the map's order. */
    public static void write(Path file, Map<String, Tensor> tensors) throws IOException {
        write(file, tensors, ScalarType.Float, Map.of());
    }

    /** The dtype is {@code Float} or {@code BFloat16}. Only one tensor at a time is copied from its device. */
    public static void write(Path file, Map<String, Tensor> tensors, ScalarType type, Map<String, String> metadata)
            throws IOException {
        Map<String, long[]> shapes = new LinkedHashMap<>();
        tensors.forEach((name, tensor) -> shapes.put(name, tensor.shape()));
        write(file, shapes, TensorSource.of(tensors), type, metadata);
    }

    /** Reads each tensor only when its turn comes. */
    static void write(
            Path file, Map<String, long[]> shapes, TensorSource tensors, ScalarType type, Map<String, String> metadata)
            throws IOException {
        try (FileChannel out = FileBytes.create(file)) {
            FileBytes.write(out, ByteBuffer.wrap(header(shapes, type, metadata)));
            for (Map.Entry<String, long[]> shape : shapes.entrySet()) {
                Scopes.write(() -> FileBytes.write(out, tensors.read(shape.getKey(), shape.getValue()), type));
            }
        }
    }

    static long bytes(long[] shape, ScalarType type) {
        return Arrays.stream(shape).reduce(torch.elementSize(type), Math::multiplyExact);
    }

    private static byte[] header(Map<String, long[]> shapes, ScalarType type, Map<String, String> metadata)
            throws IOException {
        ObjectNode header = JsonFiles.JSON.createObjectNode();
        new TreeMap<>(metadata).forEach(header.putObject(METADATA).put("format", "pt")::put);
        long offset = 0;
        for (Map.Entry<String, long[]> tensor : shapes.entrySet()) {
            ObjectNode entry =
                    header.putObject(tensor.getKey()).put("dtype", type == ScalarType.Float ? "F32" : "BF16");
            Arrays.stream(tensor.getValue()).forEach(entry.putArray("shape")::add);
            long end = offset + bytes(tensor.getValue(), type);
            entry.putArray("data_offsets").add(offset).add(end);
            offset = end;
        }
        byte[] json = JsonFiles.JSON.writeValueAsBytes(header);
        // Padding aligns the data, for readers that map the file.
        int length = json.length + Math.floorMod(-json.length, Long.BYTES);
        byte[] bytes = new byte[Long.BYTES + length];
        Arrays.fill(bytes, (byte) ' ');
        ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).putLong(length).put(json);
        return bytes;
    }

    private ScalarType type(String name, String dtype) {
        return switch (dtype) {
            case "F32" -> ScalarType.Float;
            case "F16" -> ScalarType.Half;
            case "BF16" -> ScalarType.BFloat16;
            default ->
                throw new EngineException(
                        "%s: %s has the dtype %s; F32, F16 and BF16 are supported.".formatted(file, name, dtype));
        };
    }
}
