package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.settings.Settings;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import io.github.bucket4j.TimeMeter;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** Keeps a token bucket for each key, in this server's memory. */
@Singleton
final class RateLimits implements TimeMeter {
    private final Map<String, Bucket> buckets = new ConcurrentHashMap<>();
    private final int perMinute;
    private final Clock clock;

    RateLimits(Settings settings, Clock clock) {
        this.perMinute = settings.limits().requestsPerMinute();
        this.clock = clock;
    }

    void count(String keyId) {
        ConsumptionProbe probe = buckets.computeIfAbsent(
                        keyId,
                        key -> Bucket.builder()
                                .withCustomTimePrecision(this)
                                .addLimit(limit ->
                                        limit.capacity(perMinute).refillGreedy(perMinute, Duration.ofMinutes(1)))
                                .build())
                .tryConsumeAndReturnRemaining(1);
        if (!probe.isConsumed()) {
            long seconds = (long) Math.ceil(probe.getNanosToWaitForRefill() / 1e9);
            throw new Problem(
                    HttpStatus.TOO_MANY_REQUESTS,
                    "this key may make " + perMinute + " requests a minute; try again in " + seconds + " s",
                    Map.of("Retry-After", Long.toString(seconds)));
        }
    }

    @Override
    public long currentTimeNanos() {
        return TimeUnit.MILLISECONDS.toNanos(clock.millis());
    }

    @Override
    public boolean isWallClockBased() {
        return true;
    }
}
