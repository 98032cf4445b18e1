package dev.nexa.forge.steps.datasets;

import java.util.Arrays;
import java.util.Random;

/** Seeded shuffling and sampling of row indexes. */
public final class Shuffle {
    private Shuffle() {}

    /** Shuffles in place, and returns the same array. */
    public static int[] of(int[] indexes, Random random) {
        for (int left = indexes.length; left > 1; left--) {
            int chosen = random.nextInt(left);
            int last = indexes[left - 1];
            indexes[left - 1] = indexes[chosen];
            indexes[chosen] = last;
        }
        return indexes;
    }

    /** Returns at most {@code count} of the indexes, in ascending order. */
    public static int[] sample(int[] indexes, int count, Random random) {
        return Arrays.stream(of(indexes.clone(), random)).limit(count).sorted().toArray();
    }
}
