package dev.nexa.forge.steps.shards;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.Shard;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.Row;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The metadata that one shard writes next to its rows, for the merge.
 *
 * @param notes in the order of its work: each row's topic in generate, and each row's outcome in distill
 */
public record ShardOutput(
        Shard shard, long numRows, long tokensGenerated, Map<String, Long> dropped, List<String> notes) {
    /** The name has no data file extension, so that the folder is still an ordinary dataset. */
    private static final String FILE = "shard.notes";

    public void write(StepContext.Output output) throws IOException {
        Json.SNAKE.writeValue(output.folder().resolve(FILE).toFile(), this);
    }

    /** Returns the shares that a merge job was given, in order. Any other job has none. */
    public static List<ShardOutput> allIn(StepContext context, @Nullable Shard shard) throws IOException {
        int count = shard != null && shard.merges() ? shard.count() : 0;
        for (String input : Shards.inputs().subList(count, Shards.inputs().size())) {
            if (context.findInput(input).isPresent()) {
                throw new StepFailure(
                        FailureReason.INVALID_SPEC,
                        "the input `" + input + "` is only for the job that merges it; use `shards`");
            }
        }
        List<ShardOutput> shares = new ArrayList<>();
        for (int index = 0; index < count; index++) {
            shares.add(read(context, new Shard(index, count), Shards.input(index)));
        }
        return shares;
    }

    public void forEachRow(StepContext context, String file, Consumer<Row> action) throws IOException {
        if (numRows > 0) {
            Path folder =
                    context.input(Shards.input(requireNonNull(shard.index()))).folder();
            DatasetReader.of(folder.resolve(file), null).forEach(action);
        }
    }

    public static long tokens(List<ShardOutput> shares) {
        return shares.stream().mapToLong(ShardOutput::tokensGenerated).sum();
    }

    private static ShardOutput read(StepContext context, Shard expected, String input) throws IOException {
        Optional<Path> file = context.findInput(input)
                .map(found -> found.folder().resolve(FILE))
                .filter(Files::exists);
        ShardOutput share =
                file.isEmpty() ? null : Json.SNAKE.readValue(file.get().toFile(), ShardOutput.class);
        if (share == null || !expected.equals(share.shard())) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "the input `%s` must be the dataset of shard %s of %s"
                            .formatted(input, expected.index(), expected.count()));
        }
        return share;
    }
}
