package dev.nexa.forge.api.traffic;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * What an arm has answered.
 *
 * @param latencies the requests in each bucket of {@link #GROWTH} times the last one's milliseconds
 */
public record Counts(
        long requests, long errors, long escalated, long compared, long agreed, Map<Integer, Long> latencies) {
    public static final Counts NONE = new Counts(0, 0, 0, 0, 0, Map.of());

    private static final double GROWTH = 1.1;

    public static Counts of(Duration latency, boolean error, boolean escalated) {
        int bucket = (int) Math.round(Math.log((double) Math.max(1, latency.toMillis())) / Math.log(GROWTH));
        return new Counts(1, error ? 1 : 0, escalated ? 1 : 0, 0, 0, Map.of(bucket, 1L));
    }

    public Counts comparing(boolean same) {
        return plus(new Counts(0, 0, 0, 1, same ? 1 : 0, Map.of()));
    }

    public Counts plus(Counts other) {
        Map<Integer, Long> merged = new TreeMap<>(latencies);
        other.latencies.forEach((bucket, count) -> merged.merge(bucket, count, Long::sum));
        return new Counts(
                requests + other.requests,
                errors + other.errors,
                escalated + other.escalated,
                compared + other.compared,
                agreed + other.agreed,
                merged);
    }

    /** Returns the quantile in milliseconds, to within 5%. */
    public Optional<Long> latency(double quantile) {
        long seen = 0;
        for (Map.Entry<Integer, Long> bucket : new TreeMap<>(latencies).entrySet()) {
            seen += bucket.getValue();
            if (seen >= quantile * requests) {
                return Optional.of(Math.round(Math.pow(GROWTH, bucket.getKey())));
            }
        }
        return Optional.empty();
    }
}
