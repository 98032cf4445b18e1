package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Demand;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Scaling;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Decides how many replicas there are, from the requests in flight that the API servers report. */
final class Autoscaler {
    private static final String OPERATOR = "operator";

    private Autoscaler() {}

    /** A spec needs a replica until it has answered, and a failure is not hidden by stopping. */
    static int replicas(ModelEndpoint endpoint, Instant now) {
        ModelEndpointSpec spec = endpoint.getSpec();
        boolean unproven = !spec.equals(endpoint.status().served())
                || !endpoint.wantedVersion().equals(endpoint.status().version())
                || endpoint.status().phase() == Phase.FAILED;
        int least =
                Math.max(spec.minReplicas(), unproven || !demand(endpoint, now).isEmpty() ? 1 : 0);
        return Math.max(least, Math.min(spec.maxReplicas(), (int) Math.ceil(load(endpoint, now))));
    }

    /** A pool has what its neediest member does, and grows with their summed load to the largest of their limits. */
    static int replicas(List<ModelEndpoint> members, Instant now) {
        int least = members.stream()
                .mapToInt(member -> requireNonNullElse(member.status().desiredReplicas(), 0))
                .max()
                .orElse(0);
        int most = members.stream()
                .mapToInt(member -> member.getSpec().maxReplicas())
                .max()
                .orElse(0);
        double load = members.stream().mapToDouble(member -> load(member, now)).sum();
        return Math.max(least, Math.min(most, (int) Math.ceil(load)));
    }

    /** Returns the reports that still count. */
    static List<Demand> demand(ModelEndpoint endpoint, Instant now) {
        return endpoint.status().demand().stream()
                .filter(report -> report.until().isAfter(now))
                .toList();
    }

    /** A spec that has just come up is about to be asked, so it stays as if it had been. Its own delay holds from now on. */
    static List<Demand> afterStart(ModelEndpoint endpoint, Instant now) {
        Instant until = now.plus(Scaling.scaleDownAfter(endpoint.getSpec().scaleDownAfter()))
                .truncatedTo(ChronoUnit.MILLIS);
        Stream<Demand> earlier = demand(endpoint, now).stream()
                .map(report -> new Demand(
                        report.server(), report.requests(), Collections.min(List.of(report.until(), until))));
        return (endpoint.getSpec().minReplicas() == 0
                        ? Stream.concat(earlier, Stream.of(new Demand(OPERATOR, 0, until)))
                        : earlier)
                .toList();
    }

    static Optional<Instant> nextLapse(ModelEndpoint endpoint) {
        return endpoint.status().demand().stream().map(Demand::until).min(Comparator.naturalOrder());
    }

    /** Returns the replicas' worth of requests. Each server counts with its highest report. */
    private static double load(ModelEndpoint endpoint, Instant now) {
        Map<String, Integer> byServer = new HashMap<>();
        demand(endpoint, now).forEach(report -> byServer.merge(report.server(), report.requests(), Math::max));
        int requests = byServer.values().stream().mapToInt(Integer::intValue).sum();
        return (double) requests / Scaling.targetConcurrency(endpoint.getSpec());
    }
}
