package dev.nexa.forge.engine.training;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/**
 * The rows of each step's batch. The order depends only on the seed, so the step number determines the data position.
 */
public final class BatchOrder<T> {
    private final List<T> order;
    private final int rowsAStep;
    private final Random random;
    private int shuffles;

    public BatchOrder(List<T> rows, TrainingSettings settings) {
        this.order = new ArrayList<>(rows);
        this.rowsAStep = (int) Math.min(settings.rowsAStep(), rows.size());
        this.random = new Random(settings.seed());
    }

    public int stepsAnEpoch() {
        return (order.size() + rowsAStep - 1) / rowsAStep;
    }

    /** Steps and epochs both count from 1. */
    public int epochOf(int step) {
        return 1 + (step - 1) / stepsAnEpoch();
    }

    /** The step may skip ahead, but must not go back. */
    public List<T> batch(int step) {
        for (; shuffles < epochOf(step); shuffles++) {
            Collections.shuffle(order, random);
        }
        int first = (step - 1) % stepsAnEpoch() * rowsAStep;
        return List.copyOf(order.subList(first, Math.min(order.size(), first + rowsAStep)));
    }
}
