package dev.nexa.forge.steps.train;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Split;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/** One short training of the tiny model, shared by all the tests that need a checkpoint. */
public record TrainedCheckpoint(Path root, FakeStepContext context, StepResult result) implements AutoCloseable {
    private static final String ROWS = """
            {"prompt": "My card was stolen.", "response": "card_desk"}
            {"prompt": "I lost my card.", "response": "card_desk"}
            {"prompt": "Where is my parcel?", "response": "parcel_desk"}
            {"prompt": "The parcel is late.", "response": "parcel_desk"}
            {"prompt": "Nobody answered this.", "response": ""}
            {"prompt": "%s", "response": "card_desk"}
            """.formatted("word ".repeat(100));

    public Path folder() {
        return context.output("checkpoint").folder();
    }

    /** Makes a copy in which every weight of the adapter is NaN. */
    public Path withNaNs(Path copy) throws IOException {
        Path damaged = Files.createDirectory(copy);
        for (FileEntry file : FileEntry.scan(folder())) {
            Files.copy(folder().resolve(file.path()), damaged.resolve(file.path()));
        }
        byte[] weights = Files.readAllBytes(damaged.resolve("adapter_model.safetensors"));
        int header = Long.BYTES
                + ByteBuffer.wrap(weights).order(ByteOrder.LITTLE_ENDIAN).getInt();
        Arrays.fill(weights, header, weights.length, (byte) 0xFF);
        Files.write(damaged.resolve("adapter_model.safetensors"), weights);
        return damaged;
    }

    private static TrainedCheckpoint train() throws IOException, InterruptedException {
        Path root = Files.createTempDirectory("trained-checkpoint");
        List<Row> rows = DatasetReader.of(Files.writeString(root.resolve("rows.jsonl"), ROWS), null)
                .readAll(note -> {});
        rows.add(row("I lost my card!", "card_desk").withSplit(Split.VALIDATION));
        rows.add(row("Where is my parcel!", "parcel_desk").withSplit(Split.VALIDATION));
        rows.add(row("Leaked", "card_desk").withFlags(List.of(new Flag(FlagKind.OVERLAP, "also in the test data"))));
        DatasetWriter.write(root.resolve("rows.parquet"), rows);
        FakeStepContext context = new FakeStepContext(root).withInput("dataset", root.resolve("rows.parquet"));
        JsonNode params = Json.parse("{\"model\": \"tiny\", \"epochs\": 20, \"max_length\": 100}");
        return new TrainedCheckpoint(root, context, context.run("train", params));
    }

    private static Row row(String prompt, String answer) {
        return Row.of(List.of(Message.user(prompt), Message.assistant(answer)), "test");
    }

    @Override
    public void close() throws IOException {
        try (Stream<Path> paths = Files.walk(root)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
    }

    public static final class Shared implements ParameterResolver {
        @Override
        public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
            return parameter.getParameter().getType() == TrainedCheckpoint.class;
        }

        @Override
        public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
            return context.getRoot()
                    .getStore(ExtensionContext.Namespace.GLOBAL)
                    .getOrComputeIfAbsent(TrainedCheckpoint.class, key -> {
                        try {
                            return train();
                        } catch (IOException | InterruptedException e) {
                            throw new IllegalStateException(e);
                        }
                    });
        }
    }
}
