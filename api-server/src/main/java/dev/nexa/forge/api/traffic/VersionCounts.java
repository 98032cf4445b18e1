package dev.nexa.forge.api.traffic;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ModelEndpoint;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Counts each version's requests. A server writes its own whole sums, so a write that is repeated counts nothing twice. */
@Singleton
public final class VersionCounts {
    private static final int MAX_OPEN = 10_000;

    private final CountRepository repository;
    private final Map<Arm, Counts> unwritten = new ConcurrentHashMap<>();
    private final Map<Arm, OpenRow> open = new HashMap<>();

    private record OpenRow(String id, Counts counts) {}

    public record Totals(Counts counts, long good, long bad) {
        public static final Totals NONE = new Totals(Counts.NONE, 0, 0);

        public Totals plus(Totals other) {
            return new Totals(counts.plus(other.counts), good + other.good, bad + other.bad);
        }
    }

    VersionCounts(CountRepository repository) {
        this.repository = repository;
    }

    /** It does no I/O. */
    public void add(Arm arm, Counts counts) {
        unwritten.merge(arm, counts, Counts::plus);
    }

    public synchronized void flush() {
        for (Arm arm : List.copyOf(unwritten.keySet())) {
            OpenRow old = open.getOrDefault(arm, new OpenRow(UUID.randomUUID().toString(), Counts.NONE));
            OpenRow next = new OpenRow(old.id, old.counts.plus(requireNonNull(unwritten.remove(arm))));
            open.put(arm, next);
            try {
                repository.upsert(new CountRepository.CountRow(
                        next.id,
                        arm.endpointUid(),
                        arm.id(),
                        arm.version(),
                        Json.SNAKE.valueToTree(next.counts).toString()));
            } catch (RuntimeException e) {
                add(arm, Counts.NONE);
                throw e;
            }
        }
        if (open.size() > MAX_OPEN) {
            open.clear();
        }
    }

    /** Returns all servers' counts. Another server's may be a few seconds old. */
    public Map<Arm, Totals> of(ModelEndpoint endpoint) {
        flush();
        Map<Arm, Totals> totals = new HashMap<>();
        for (CountRepository.CountRow row : repository.findRows(endpoint.uid())) {
            totals.merge(
                    new Arm(endpoint.uid(), row.version(), row.arm()),
                    new Totals(Json.SNAKE.convertValue(Json.parse(row.counts()), Counts.class), 0, 0),
                    Totals::plus);
        }
        for (CountRepository.Verdicts verdicts : repository.sumVerdicts(endpoint.tenant(), endpoint.name())) {
            totals.replaceAll((arm, old) ->
                    arm.id().equals(verdicts.arm()) ? new Totals(old.counts, verdicts.good(), verdicts.bad()) : old);
        }
        return totals;
    }
}
