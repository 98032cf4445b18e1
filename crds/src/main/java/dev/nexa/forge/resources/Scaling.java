package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.durations.Durations;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The limits and defaults that {@code deploy} and a ModelEndpoint share. */
public final class Scaling {
    public static final String POOL_NAME = "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$";
    public static final String POOL =
            "Endpoints with the same pool share one process and one copy of their base, and each has its own adapter.";
    public static final String TARGET_CONCURRENCY =
            "On a cluster, the requests in flight for each replica, above which another is added. By default 16.";
    public static final String SCALE_DOWN_AFTER =
            "How long a replica stays after it was last needed, from `1s` to `1d`. By default `5m`.";

    private static final int DEFAULT_CONCURRENCY = 16;
    private static final Duration DEFAULT_DELAY = Duration.ofMinutes(5);

    private Scaling() {}

    public static int targetConcurrency(ModelEndpointSpec spec) {
        return requireNonNullElse(spec.targetConcurrency(), DEFAULT_CONCURRENCY);
    }

    /** Throws {@link IllegalArgumentException} for a text that is no duration within the limits. */
    public static Duration scaleDownAfter(@Nullable String text) {
        Duration delay = text == null ? DEFAULT_DELAY : Durations.parse(text);
        if (delay.compareTo(Duration.ofSeconds(1)) < 0 || delay.compareTo(Duration.ofDays(1)) > 0) {
            throw new IllegalArgumentException("an endpoint scales down after 1s to 1d, and not after " + text);
        }
        return delay;
    }
}
