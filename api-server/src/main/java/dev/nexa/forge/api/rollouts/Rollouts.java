package dev.nexa.forge.api.rollouts;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.nexa.forge.api.traffic.Arm;
import dev.nexa.forge.api.traffic.Counts;
import dev.nexa.forge.api.traffic.VersionCounts;
import dev.nexa.forge.api.traffic.VersionCounts.Totals;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.EndpointChanges;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Canary;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.EndpointEvent;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.RolloutRule;
import dev.nexa.forge.views.EndpointView;
import dev.nexa.forge.views.RolloutView;
import jakarta.inject.Singleton;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Records endpoints' history, describes their versions, and applies their canaries' rules. */
@Singleton
public final class Rollouts {
    private static final Logger LOG = LoggerFactory.getLogger(Rollouts.class);

    private final Resources resources;
    private final VersionCounts counts;
    private final EventRepository events;

    /** These have a canary with a rule, by their uid. */
    private final Map<String, ModelEndpoint> ruled = new ConcurrentHashMap<>();

    private final Cache<String, List<EndpointEvent>> recorded =
            Caffeine.newBuilder().maximumSize(1000).build();

    Rollouts(Resources resources, VersionCounts counts, EventRepository events) {
        this.resources = resources;
        this.counts = counts;
        this.events = events;
    }

    public void changed(ModelEndpoint endpoint) {
        List<EndpointEvent> history = endpoint.status().history();
        if (!history.isEmpty() && !history.equals(recorded.getIfPresent(endpoint.uid()))) {
            events.insertAll(history.stream()
                    .map(event -> new EventRepository.EventRow(
                            endpoint.uid(),
                            event.number(),
                            Json.SNAKE.valueToTree(event).toString()))
                    .toList());
            recorded.put(endpoint.uid(), history);
        }
        if (rule(endpoint).isPresent()) {
            ruled.put(endpoint.uid(), endpoint);
        }
    }

    /** Every server does this. A change names the state that it follows from, so only one of them makes it. */
    public void applyRules() {
        counts.flush();
        for (ModelEndpoint known : ruled.values()) {
            try {
                resources
                        .get(ModelEndpoint.class, known.tenant(), known.name())
                        .filter(endpoint -> endpoint.uid().equals(known.uid())
                                && rule(endpoint).isPresent())
                        .ifPresentOrElse(this::applyRule, () -> ruled.remove(known.uid(), known));
            } catch (RuntimeException e) {
                LOG.warn("The rule of the endpoint {} will be applied again: {}", known.name(), e.toString());
            }
        }
    }

    RolloutView view(ModelEndpoint endpoint, EndpointView summary) {
        changed(endpoint);
        List<EndpointEvent> history = events.findBodies(endpoint.uid()).stream()
                .map(body -> Json.SNAKE.convertValue(Json.parse(body), EndpointEvent.class))
                .toList();
        Map<Arm, Totals> arms = counts.of(endpoint);
        Map<String, RolloutView.VersionStats> versions = new LinkedHashMap<>();
        for (EndpointEvent event : history) {
            if (!event.event().equals("refused")) {
                Totals totals = arms.entrySet().stream()
                        .filter(arm -> arm.getKey().version().equals(event.version()))
                        .map(Map.Entry::getValue)
                        .reduce(Totals.NONE, Totals::plus);
                versions.putIfAbsent(event.version(), version(endpoint, event, totals));
            }
        }
        return new RolloutView(
                summary,
                List.copyOf(versions.values()),
                evidence(endpoint, arms).map(Evidence::reason).orElse(null),
                history);
    }

    private void applyRule(ModelEndpoint endpoint) {
        Evidence evidence = evidence(endpoint, counts.of(endpoint)).orElseThrow();
        EndpointChanges changes = new EndpointChanges(resources, "rule", evidence.reason());
        switch (evidence.decision()) {
            case PROMOTE -> changes.promote(endpoint);
            case ROLL_BACK -> changes.rollback(endpoint);
            case WAIT -> {}
        }
    }

    private static Optional<Evidence> evidence(ModelEndpoint endpoint, Map<Arm, Totals> arms) {
        return rule(endpoint)
                .map(rule -> Evidence.of(
                        rule,
                        arms.getOrDefault(
                                Arm.ofCanary(endpoint, endpoint.activeCanary().orElseThrow()), Totals.NONE),
                        arms.getOrDefault(Arm.ofCurrent(endpoint), Totals.NONE)));
    }

    /** A rule rests while the endpoint itself is changing. */
    private static Optional<RolloutRule> rule(ModelEndpoint endpoint) {
        return endpoint.activeCanary()
                .filter(canary ->
                        endpoint.wantedVersion().equals(endpoint.status().version()))
                .filter(canary -> !canary.isPromotedBy(endpoint.getSpec().change()))
                .map(canary -> canary.settings().rule());
    }

    private static RolloutView.VersionStats version(ModelEndpoint endpoint, EndpointEvent event, Totals totals) {
        Optional<CanaryStatus> canary = endpoint.activeCanary();
        String role = "earlier";
        double traffic = 0;
        if (event.version().equals(endpoint.status().version())) {
            role = "current";
            traffic = 1
                    - canary.map(CanaryStatus::settings)
                            .filter(its -> !its.shadow())
                            .map(Canary::traffic)
                            .orElse(0.0);
        } else if (canary.isPresent() && canary.get().version().equals(event.version())) {
            role = canary.get().settings().shadow() ? "shadow" : "canary";
            traffic = canary.get().settings().traffic();
        }
        Counts own = totals.counts();
        return new RolloutView.VersionStats(
                event.version(),
                event.checkpointId(),
                role,
                traffic,
                own.requests(),
                own.errors(),
                own.escalated(),
                own.latency(0.5).orElse(null),
                own.latency(0.95).orElse(null),
                totals.good(),
                totals.bad(),
                own.compared(),
                own.agreed());
    }
}
