package dev.nexa.forge.api.auditlog;

import static java.util.Objects.requireNonNullElse;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Keeps one client, who needs no key for it, from filling the database with refusals. */
final class RefusalLimit {
    private static final int PER_MINUTE = 600;

    private final Map<String, Integer> counts = new HashMap<>();
    private final Map<String, Long> skipped = new HashMap<>();
    private Instant minute = Instant.EPOCH;

    /** Returns nothing if this refusal is one too many, and otherwise how many before it were. */
    synchronized Optional<Long> admit(String client, Instant now) {
        if (!now.truncatedTo(ChronoUnit.MINUTES).equals(minute)) {
            minute = now.truncatedTo(ChronoUnit.MINUTES);
            counts.clear();
        }
        if (counts.merge(client, 1, Integer::sum) > PER_MINUTE) {
            skipped.merge(client, 1L, Long::sum);
            return Optional.empty();
        }
        return Optional.of(requireNonNullElse(skipped.remove(client), 0L));
    }
}
