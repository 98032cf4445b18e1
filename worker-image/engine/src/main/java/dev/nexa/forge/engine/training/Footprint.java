package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.Optional;

/**
 * How much a training pass holds at once. It changes the memory and the speed, and the result only by rounding.
 *
 * @param rows the rows of a micro-batch
 * @param recomputing whether each layer's activations are computed again in the backward pass, rather than kept
 */
public record Footprint(int rows, boolean recomputing) {
    public Footprint {
        if (rows < 1) {
            throw new EngineException("A micro-batch must have at least 1 row.");
        }
    }

    /** What to try after running out of memory. With long rows, fewer of them would free little, so it also recomputes. */
    public Optional<Footprint> smaller() {
        return rows == 1 && recomputing ? Optional.empty() : Optional.of(new Footprint((rows + 1) / 2, true));
    }

    public String describe() {
        return "micro-batches of " + rows + (rows == 1 ? " row" : " rows")
                + (recomputing ? " and activation checkpointing" : "");
    }
}
