package dev.nexa.forge.steps.distill;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Shuffle;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Downsamples the inputs to their proportions. No row is ever repeated. */
final class Mix {
    private final List<String> inputs;
    private final @Nullable Map<String, Double> shares;
    private final DropCounts drops;
    private final Random random;

    Mix(DistillParams params, StepContext context, DropCounts drops) {
        this.drops = drops;
        inputs = DistillParams.INPUTS.stream()
                .filter(name -> context.findInput(name).isPresent())
                .toList();
        shares = params.mix();
        random = new Random(params.seed());
        if (shares != null && !shares.keySet().equals(Set.copyOf(inputs))) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "`mix` must give a share to each of the step's inputs, and to no other: "
                            + String.join(", ", inputs));
        }
    }

    List<String> inputs() {
        return inputs;
    }

    boolean lacksAnInput(Map<String, int[]> rows) {
        return shares != null && rows.values().stream().anyMatch(indexes -> indexes.length == 0);
    }

    /** Takes and returns the indexes of each input's rows. The input that runs out first determines the total. */
    Map<String, int[]> of(Map<String, int[]> rows) {
        if (shares == null) {
            return rows;
        }
        double rowsAShare = Double.MAX_VALUE;
        for (Map.Entry<String, int[]> input : rows.entrySet()) {
            if (input.getValue().length == 0) {
                throw drops.nothingLeft("the rows of `" + input.getKey() + "`");
            }
            rowsAShare = Math.min(rowsAShare, input.getValue().length / requireNonNull(shares.get(input.getKey())));
        }
        Map<String, int[]> kept = new LinkedHashMap<>();
        for (Map.Entry<String, int[]> input : rows.entrySet()) {
            int count = (int) Math.min(
                    input.getValue().length,
                    Math.max(1, Math.round(rowsAShare * requireNonNull(shares.get(input.getKey())))));
            kept.put(input.getKey(), Shuffle.sample(input.getValue(), count, random));
            drops.add(DropCounts.MIX, (long) input.getValue().length - count);
        }
        return kept;
    }
}
