package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** A job's place in a sharded step. */
public record Shard(
        @JsonPropertyDescription("The index of this shard, from 0. The job that merges the shards has none.")
        @Min(0)
        @Nullable
        Integer index,

        @JsonPropertyDescription("The number of shards.") @Required @Min(1) @Max(MAX_COUNT)
        int count) {
    static final int MAX_COUNT = 256;
    static final String MEANING =
            "Set by `shards` on each of the step's jobs: `index` and `count` for a shard, `count` alone for the merge.";

    public Shard {
        if (index != null && index >= count) {
            throw new IllegalArgumentException("'index' must be below 'count'");
        }
    }

    public boolean merges() {
        return index == null;
    }
}
