package dev.nexa.forge.steps.audit;

import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** How long texts are, in Unicode characters. */
final class Lengths {
    private final NavigableMap<Integer, Long> counts = new TreeMap<>();
    private long texts;
    private long characters;

    record Summary(int min, double mean, int median, int p95, int max) {}

    void add(String text) {
        int length = text.codePointCount(0, text.length());
        counts.merge(length, 1L, Long::sum);
        texts++;
        characters += length;
    }

    @Nullable
    Summary summary() {
        if (texts == 0) {
            return null;
        }
        double mean = Math.round(10.0 * characters / texts) / 10.0;
        return new Summary(counts.firstKey(), mean, percentile(50), percentile(95), counts.lastKey());
    }

    /** Returns counts in buckets of doubling width, from the shortest text to the longest. */
    Map<String, Long> histogram() {
        Map<String, Long> bins = new LinkedHashMap<>();
        long low = texts == 0 ? 0 : Integer.highestOneBit(counts.firstKey());
        while (texts > 0 && low <= counts.lastKey()) {
            long high = Math.max(1, 2 * low) - 1;
            bins.put(
                    String.format(Locale.ROOT, "%,d to %,d", low, high),
                    counts.subMap((int) low, true, (int) high, true).values().stream()
                            .mapToLong(Long::longValue)
                            .sum());
            low = high + 1;
        }
        return bins;
    }

    /** The nearest-rank method is used, so the result is always the length of a real text. */
    private int percentile(int percent) {
        long seen = 0;
        for (Map.Entry<Integer, Long> entry : counts.entrySet()) {
            seen += entry.getValue();
            if (seen * 100 >= texts * percent) {
                return entry.getKey();
            }
        }
        return counts.lastKey();
    }
}
