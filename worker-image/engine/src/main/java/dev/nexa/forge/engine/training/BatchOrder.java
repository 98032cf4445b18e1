package dev.nexa.forge.engine.training;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Which rows each step learns. It follows from the seed alone, so a step's number is all there is to the data position. */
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

    int stepsAnEpoch() {
        return (order.size() + rowsAStep - 1) / rowsAStep;
    }

    /** Both count from 1. */
    int epochOf(int step) {
        return 1 + (step - 1) / stepsAnEpoch();
    }

    /** Steps may be skipped, but not gone back to. */
    public List<T> batch(int step) {
        for (; shuffles < epochOf(step); shuffles++) {
            Collections.shuffle(order, random);
        }
        int first = (step - 1) % stepsAnEpoch() * rowsAStep;
        return List.copyOf(order.subList(first, Math.min(order.size(), first + rowsAStep)));
    }
}
