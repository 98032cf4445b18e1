package dev.nexa.forge.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.management.ThreadMXBean;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.GgufType;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.tensors.Placement;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A damaged model answers or is refused, and never asks for more memory than its files explain. {@code -Dseeds=20000} tries more. */
@Timeout(value = 10, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ModelFuzzTest {
    private static final int SEEDS = Integer.getInteger("seeds", 200);
    private static final long MAX_HEAP_BYTES = 50_000_000;
    private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    private static final List<Long> ODD_NUMBERS = List.of(
            0L,
            1L,
            2L,
            3L,
            9L,
            31L,
            64L,
            -1L,
            -2L,
            65_536L,
            99_999_999L,
            1L << 30,
            (1L << 31) - 1,
            1L << 31,
            1L << 32,
            1L << 62,
            Long.MAX_VALUE,
            Long.MIN_VALUE);
    private static final List<String> ODD_JSON =
            List.of("null", "[]", "{}", "\"\"", "\"F16\"", "true", "1e999", "0.5", "[[");
    private static final Pattern JSON_VALUE = Pattern.compile("(?<=[:\\[,] ?)(\\d[\\d.e-]*|\"\\w+\"(?!:))");
    /** What follows the name of a GGUF setting or tensor is its type, its sizes or its value. */
    private static final Pattern GGUF_NAME = Pattern.compile("(general|llama|tokenizer|blk|token_embd|output)[\\w.]+");

    @TempDir
    Path folder;

    @BeforeEach
    void write() throws IOException {
        TinyModel.write(folder);
    }

    @Test
    void damagedGguf() throws IOException {
        Path file = gguf();
        byte[] whole = Files.readAllBytes(file);
        List<MatchResult> names =
                GGUF_NAME.matcher(new String(whole, ISO_8859_1)).results().toList();
        int headerEnd = names.get(names.size() - 1).end() + 32;

        fuzz(file, file, random -> {
            ByteBuffer bytes = ByteBuffer.wrap(whole.clone()).order(ByteOrder.LITTLE_ENDIAN);
            // The settings come first, and are few beside the tensors.
            int field = oneOf(random.nextBoolean() ? names.subList(0, 20) : names, random)
                            .end()
                    + 4 * random.nextInt(random.nextBoolean() ? 2 : 8);
            switch (random.nextInt(6)) {
                case 0 -> bytes.put(random.nextInt(headerEnd), (byte) random.nextInt());
                case 1 -> bytes.limit(random.nextInt(random.nextBoolean() ? headerEnd : whole.length));
                case 2 ->
                    bytes.putLong(random.nextInt(4) == 0 ? 8 * random.nextInt(4) : field, oneOf(ODD_NUMBERS, random));
                default -> bytes.putInt(field, oneOf(ODD_NUMBERS, random).intValue());
            }
            return Arrays.copyOf(bytes.array(), bytes.limit());
        });
    }

    @Test
    void damagedSafetensors() throws IOException {
        Path file = folder.resolve("model.safetensors");
        byte[] whole = Files.readAllBytes(file);
        String header = header(whole);

        fuzz(folder, file, random -> {
            ByteBuffer bytes = ByteBuffer.wrap(whole.clone()).order(ByteOrder.LITTLE_ENDIAN);
            return switch (random.nextInt(8)) {
                case 0 -> bytes.putLong(0, oneOf(ODD_NUMBERS, random)).array();
                case 1 ->
                    bytes.put(random.nextInt(header.length()), (byte) random.nextInt())
                            .array();
                case 2 -> Arrays.copyOf(whole, random.nextInt(random.nextBoolean() ? 16 : whole.length));
                default -> withHeader(whole, withOddValue(header, random));
            };
        });
    }

    @Test
    void damagedSizes() throws IOException {
        Path file = folder.resolve("config.json");
        String config = Files.readString(file).replace("{", "{\"head_dim\": 8, ");

        fuzz(folder, file, random -> withOddValue(config, random).getBytes(ISO_8859_1));
    }

    @Test
    void sizesThatTheFilesCannotHoldAreRefusedBeforeTheirMemoryIsTaken() throws IOException {
        Path config = folder.resolve("config.json");
        Files.writeString(config, Files.readString(config).replace("258", "2000000000"));
        Path file = folder.resolve("model.safetensors");
        byte[] whole = Files.readAllBytes(file);
        ObjectNode header = (ObjectNode) new ObjectMapper().readTree(header(whole));
        header.withObjectProperty("model.embed_tokens.weight")
                .putArray("shape")
                .add(2_000_000_000)
                .add(32);
        header.withObjectProperty("model.embed_tokens.weight")
                .putArray("data_offsets")
                .add(0)
                .add(256_000_000_000L);
        Files.write(file, withHeader(whole, header.toString()));

        assertThatThrownBy(() -> ModelFiles.open(folder))
                .hasMessageContaining("it ends before model.embed_tokens.weight does");
    }

    @Test
    void tensorsThatShareTheirBytesAreRefused() throws IOException {
        Path file = folder.resolve("model.safetensors");
        byte[] whole = Files.readAllBytes(file);
        JsonNode header = new ObjectMapper().readTree(header(whole));
        for (JsonNode tensor : header.findParents("data_offsets")) {
            long bytes = tensor.at("/data_offsets/1").asLong()
                    - tensor.at("/data_offsets/0").asLong();
            ((ObjectNode) tensor).putArray("data_offsets").add(0).add(bytes);
        }
        Files.write(file, Arrays.copyOf(withHeader(whole, header.toString()), 40_000));

        assertThatThrownBy(() -> ModelFiles.open(folder)).hasMessageContaining("its tensors overlap");
    }

    @Test
    void aSafetensorsHeaderOfEndlessValuesIsRefused() throws IOException {
        Path file = folder.resolve("model.safetensors");
        Files.write(file, withHeader(Files.readAllBytes(file), "{\"a\": [" + "0,".repeat(3_000_000) + "0]}"));

        assertThatThrownBy(() -> ModelFiles.open(folder))
                .isInstanceOf(EngineException.class)
                .hasMessageContaining("exceeds the maximum allowed (2000000");
    }

    @Test
    void ggufListsThatNestOrRunWithoutEndAreRefused() throws IOException {
        byte[] lists = new byte[6_000_000];
        ByteBuffer nested = ggufList(lists);
        while (nested.remaining() > 12) {
            nested.putInt(9).putLong(1);
        }
        Path file = Files.write(folder.resolve("lists.gguf"), lists);
        assertThatThrownBy(() -> ModelFiles.open(file)).hasMessageContaining("nests more than 8 lists");

        byte[] endless = new byte[6_000_000];
        ggufList(endless).putInt(0).putLong(5_500_000);
        Files.write(file, endless);
        assertThatThrownBy(() -> ModelFiles.open(file)).hasMessageContaining("more than 5 million values");
    }

    private void fuzz(Path model, Path file, Function<Random, byte[]> damage) throws IOException {
        answer(model);
        Map<String, String> crashes = new TreeMap<>();
        int refused = 0;
        for (int seed = 0; seed < SEEDS; seed++) {
            Files.write(file, damage.apply(new Random(seed * 0x9E3779B97F4A7C15L)));
            long before = THREADS.getCurrentThreadAllocatedBytes();
            try {
                answer(model);
            } catch (EngineException e) {
                refused++;
            } catch (RuntimeException | VirtualMachineError e) {
                crashes.putIfAbsent(
                        ourFrame(e),
                        "seed " + seed + ": " + e.toString().lines().findFirst().orElseThrow());
            }
            if (THREADS.getCurrentThreadAllocatedBytes() - before > MAX_HEAP_BYTES) {
                crashes.putIfAbsent("a huge allocation", "seed " + seed);
            }
        }
        assertThat(crashes).isEmpty();
        assertThat(refused).as("refused models, of %d", SEEDS).isGreaterThan(SEEDS / 2);
    }

    private static void answer(Path path) {
        try (ChatModel model = ChatModel.load(path, Placement.cpu())) {
            model.generate(List.of(TinyModel.question("Hi")), Sampling.greedy(1));
        }
    }

    private Path gguf() throws IOException {
        Path file = folder.resolve("model.gguf");
        try (ChatModel model = ChatModel.load(folder, Placement.cpu())) {
            model.saveGguf(file, GgufType.Q8_0);
        }
        return file;
    }

    /** A file of 6 MB, up to where its one setting turns out to be a list. */
    private static ByteBuffer ggufList(byte[] file) {
        ByteBuffer bytes = ByteBuffer.wrap(file).order(ByteOrder.LITTLE_ENDIAN);
        return bytes.put("GGUF".getBytes(ISO_8859_1))
                .putInt(3)
                .putLong(0)
                .putLong(1)
                .putLong(0)
                .putInt(9);
    }

    private static String header(byte[] safetensors) {
        return new String(
                safetensors,
                8,
                ByteBuffer.wrap(safetensors).order(ByteOrder.LITTLE_ENDIAN).getInt(),
                ISO_8859_1);
    }

    private static byte[] withHeader(byte[] safetensors, String header) {
        int dataStart = 8 + header(safetensors).length();
        return ByteBuffer.allocate(8 + header.length() + safetensors.length - dataStart)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putLong(header.length())
                .put(header.getBytes(ISO_8859_1))
                .put(safetensors, dataStart, safetensors.length - dataStart)
                .array();
    }

    private static String withOddValue(String json, Random random) {
        MatchResult value = oneOf(JSON_VALUE.matcher(json).results().toList(), random);
        Object odd = random.nextInt(4) == 0 ? oneOf(ODD_JSON, random) : oneOf(ODD_NUMBERS, random);
        return json.substring(0, value.start()) + odd + json.substring(value.end());
    }

    private static <T> T oneOf(List<T> choices, Random random) {
        return choices.get(random.nextInt(choices.size()));
    }

    private static String ourFrame(Throwable crash) {
        return Stream.of(crash.getStackTrace())
                .map(String::valueOf)
                .filter(frame -> frame.startsWith("dev.nexa"))
                .findFirst()
                .orElse("");
    }
}
