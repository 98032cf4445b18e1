package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.Optional;

/**
 * The memory footprint of a training pass. It affects memory and speed, and changes the result only by rounding.
 *
 * @param rows the rows of a micro-batch
 * @param recomputing whether activation checkpointing is on
 */
public record Footprint(int rows, boolean recomputing) {
    public Footprint {
        if (rows < 1) {
            throw new EngineException("A micro-batch must have at least 1 row.");
        }
    }

    /**
     * Returns what to try after running out of memory. Fewer rows free little when rows are long, so this also turns on
     * activation checkpointing.
     */
    public Optional<Footprint> smaller() {
        return rows == 1 && recomputing ? Optional.empty() : Optional.of(new Footprint((rows + 1) / 2, true));
    }

    public String describe() {
        return "micro-batches of " + rows + (rows == 1 ? " row" : " rows")
                + (recomputing ? " and activation checkpointing" : "");
    }
}
